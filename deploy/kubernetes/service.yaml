apiVersion: v1
kind: Service
metadata:
  name: fusiond
  labels:
    app.kubernetes.io/name: fusiond
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: fusiond
  ports:
    - { name: grpc, port: 7878, targetPort: grpc }
    - { name: http, port: 7879, targetPort: http }
