# One Roost with its data on a volume, for those who do not use the Helm chart in deploy/helm.
# Push the image to your registry, name it below, and first run:
#   kubectl create secret generic roost --from-literal=password=...
apiVersion: v1
kind: Service
metadata:
  name: roost
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: roost
  ports:
    - name: redis
      port: 6379
    - name: metrics
      port: 9379
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: roost
spec:
  serviceName: roost
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: roost
  template:
    metadata:
      labels:
        app.kubernetes.io/name: roost
    spec:
      automountServiceAccountToken: false
      # Enough for the final save.
      terminationGracePeriodSeconds: 300
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: roost
          image: roost:0.1.0
          args: [server, --appendonly, "yes", --requirepass-file, /run/secrets/roost/password]
          ports:
            - name: redis
              containerPort: 6379
            - name: metrics
              containerPort: 9379
          resources:
            requests:
              cpu: "1"
              memory: 1Gi
            limits:
              memory: 1Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          # /health answers while the data loads, so a long load is not taken for a hang.
          startupProbe:
            httpGet: {path: /health, port: metrics}
            periodSeconds: 1
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /health, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /ready, port: metrics}
            timeoutSeconds: 5
          volumeMounts:
            - name: data
              mountPath: /data
            # The native libraries are unpacked here.
            - name: tmp
              mountPath: /tmp
            - name: password
              mountPath: /run/secrets/roost
              readOnly: true
      volumes:
        - name: tmp
          emptyDir: {}
        - name: password
          secret:
            secretName: roost
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 10Gi
