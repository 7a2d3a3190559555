apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: fusiond
  labels:
    app.kubernetes.io/name: fusiond
spec:
  serviceName: fusiond
  # Daemons that share no log would each learn from a part of the readings.
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: fusiond
  template:
    metadata:
      labels:
        app.kubernetes.io/name: fusiond
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # A stop drains requests, and then takes a snapshot of every group.
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: fusiond
          image: fusiond
          ports:
            - { name: grpc, containerPort: 7878 }
            - { name: http, containerPort: 7879 }
          # /healthz answers during a restore, so a long one is not cut short.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /var/lib/fusiond }
            - { name: config, mountPath: /etc/fusiond, readOnly: true }
            - { name: tokens, mountPath: /run/tokens, readOnly: true }
      volumes:
        - name: config
          configMap: { name: fusiond }
        - name: tokens
          secret: { secretName: fusiond-tokens }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 10Gi }
