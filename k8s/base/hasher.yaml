apiVersion: apps/v1
kind: Deployment
metadata:
  name: kupol-hasher
  labels: {app.kubernetes.io/component: stage}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-hasher}
  template:
    metadata:
      labels: {app.kubernetes.io/name: kupol-hasher, app.kubernetes.io/component: stage}
    spec:
      containers:
        - name: kupol
          command: [kupol, serve, hasher]
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: kupol-hasher
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-hasher}
