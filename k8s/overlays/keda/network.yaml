apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: kupol-nats-keda
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: kupol-nats}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: keda}
      ports: [{port: 8222}]
