apiVersion: apps/v1
kind: Deployment
metadata:
  name: kupol-dome
  labels: {app.kubernetes.io/component: recognizer}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-dome}
  template:
    metadata:
      labels: {app.kubernetes.io/name: kupol-dome, app.kubernetes.io/component: recognizer}
    spec:
      containers:
        - name: kupol
          command: [kupol, serve, dome]
          resources:
            requests: {cpu: 500m, memory: 384Mi}
            limits: {memory: 1Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: kupol-dome
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: kupol-dome}
---
apiVersion: v1
kind: Service
metadata:
  name: kupol-dome
spec:
  clusterIP: None  # DNS gives every ready pod, and the automaton balances among them
  selector: {app.kubernetes.io/name: kupol-dome}
  ports:
    - {name: grpc, port: 7400, targetPort: grpc}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: kupol-dome
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: kupol-dome}
  minReplicas: 2
  maxReplicas: 12
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
