apiVersion: apps/v1
kind: Deployment
metadata:
  name: kupol-ingest
  labels: {app.kubernetes.io/component: front-door}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-ingest}
  template:
    metadata:
      labels: {app.kubernetes.io/name: kupol-ingest, app.kubernetes.io/component: front-door}
    spec:
      containers:
        - name: kupol
          command: [kupol, serve, ingest]
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 2Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: kupol-ingest
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-ingest}
---
apiVersion: v1
kind: Service
metadata:
  name: kupol
spec:
  selector: {app.kubernetes.io/name: kupol-ingest}
  ports:
    - {name: grpc, port: 7400, targetPort: grpc}
