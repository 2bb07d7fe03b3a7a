apiVersion: apps/v1
kind: Deployment
metadata:
  name: kupol-matcher
  labels: {app.kubernetes.io/component: stage}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-matcher}
  template:
    metadata:
      labels: {app.kubernetes.io/name: kupol-matcher, app.kubernetes.io/component: stage}
    spec:
      containers:
        - name: kupol
          command: [kupol, serve, matcher]
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 1536Mi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: kupol-matcher
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-matcher}
