apiVersion: apps/v1
kind: Deployment
metadata:
  name: kupol-aggregator
  labels: {app.kubernetes.io/component: stage}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-aggregator}
  template:
    metadata:
      labels: {app.kubernetes.io/name: kupol-aggregator, app.kubernetes.io/component: stage}
    spec:
      containers:
        - name: kupol
          command: [kupol, serve, aggregator]
          resources:
            requests: {cpu: 100m, memory: 384Mi}
            limits: {memory: 1Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: kupol-aggregator
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-aggregator}
