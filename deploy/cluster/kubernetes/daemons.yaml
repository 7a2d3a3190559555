# Laid over the single daemon's StatefulSet.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: fusiond
spec:
  replicas: 3
  template:
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: DoNotSchedule
          labelSelector:
            matchLabels: { app.kubernetes.io/name: fusiond }
      containers:
        - name: fusiond
          args:
            - --nats=nats://nats-0.nats:4222,nats://nats-1.nats:4222,nats://nats-2.nats:4222
            - --set=cluster.user=fusiond
            - --set=cluster.password_file=/run/nats/password
          volumeMounts:
            - { name: nats, mountPath: /run/nats, readOnly: true }
      volumes:
        - name: nats
          secret: { secretName: fusiond-nats }
