# Make the secret first: see docs/deployment.md. Then `kubectl apply -k deploy/kubernetes`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - service.yaml
  - statefulset.yaml
configMapGenerator:
  - name: fusiond
    files:
      - fusiond.yaml
images:
  # Point newName at the registry that you pushed the image to.
  - name: fusiond
    newName: fusiond
    newTag: 1.1.0
