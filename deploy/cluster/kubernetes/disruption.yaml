apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: fusiond
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: fusiond }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: nats
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: nats }
