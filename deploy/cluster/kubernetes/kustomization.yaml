# Three daemons and three NATS servers. Make the secrets first: see docs/cluster.md. Then
# `kubectl apply -k deploy/cluster/kubernetes`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../kubernetes
  - nats.yaml
  - disruption.yaml
patches:
  - path: daemons.yaml
configMapGenerator:
  - name: nats
    files:
      - nats.conf
