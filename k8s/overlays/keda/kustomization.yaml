# Production, with each stage scaled by KEDA on the jobs that wait for it.
# The recognizers take calls and not messages, so they keep their own autoscalers.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: kupol
resources:
  - ../production
  - scalers.yaml
  - network.yaml
patches:
  - target: {kind: Deployment, labelSelector: "app.kubernetes.io/component in (front-door, stage)"}
    patch: |-
      - {op: remove, path: /spec/replicas}
