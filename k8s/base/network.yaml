# Nothing comes in but what a rule here allows. Nothing limits what goes out, since the addresses
# of the blob store and the trace collector are the operator's.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: kupol-metrics-only
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/part-of: kupol}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
      ports: [{port: 9400}, {port: 8222}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: kupol-front-door
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: front-door}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 7400}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: kupol-recognizers
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: recognizer}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: kupol-automaton}
      ports: [{port: 7400}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: kupol-nats
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: kupol-nats}
  policyTypes: [Ingress]
  ingress:
    # Label a pod as a subscriber to let it submit jobs by message, or hear their events.
    - from:
        - podSelector:
            matchExpressions:
              - key: app.kubernetes.io/component
                operator: In
                values: [front-door, stage, subscriber]
      ports: [{port: 4222}]
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: kupol-nats}
      ports: [{port: 6222}]
