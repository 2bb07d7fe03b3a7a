apiVersion: apps/v1
kind: Deployment
metadata:
  name: kupol-timber
  labels: {app.kubernetes.io/component: stage}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-timber}
  template:
    metadata:
      labels: {app.kubernetes.io/name: kupol-timber, app.kubernetes.io/component: stage}
    spec:
      containers:
        - name: kupol
          command: [kupol, serve, timber]
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 2Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: kupol-timber
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-timber}
