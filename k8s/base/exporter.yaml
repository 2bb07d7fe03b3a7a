apiVersion: apps/v1
kind: Deployment
metadata:
  name: kupol-exporter
  labels: {app.kubernetes.io/component: stage}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-exporter}
  template:
    metadata:
      labels: {app.kubernetes.io/name: kupol-exporter, app.kubernetes.io/component: stage}
    spec:
      containers:
        - name: kupol
          command: [kupol, serve, exporter]
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 1536Mi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: kupol-exporter
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-exporter}
