apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ include "roost.name" . }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "roost.labels" . | nindent 4 }}
spec:
  serviceName: {{ include "roost.name" . }}-headless
  replicas: {{ include "roost.podCount" . }}
  # A node is ready only once a majority is up, so no pod can wait for the one before it.
  # Upgrades still replace one pod at a time.
  podManagementPolicy: Parallel
  minReadySeconds: {{ int .Values.minReadySeconds }}
  selector:
    matchLabels:
      {{- include "roost.selector" . | nindent 6 }}
      # A selector cannot change, so no upgrade turns a cluster's nodes into single servers.
      app.kubernetes.io/component: {{ include "roost.component" . }}
  template:
    metadata:
      labels:
        {{- $own := set (include "roost.selector" . | fromYaml) "app.kubernetes.io/component" (include "roost.component" .) }}
        {{- merge $own (.Values.podLabels | default dict) | toYaml | nindent 8 }}
      annotations:
        checksum/settings: {{ include "roost.conf" . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      {{- include "roost.pod" . | nindent 6 }}
      terminationGracePeriodSeconds: {{ int .Values.terminationGracePeriodSeconds }}
      {{- with .Values.affinity }}
      affinity: {{- toYaml . | nindent 8 }}
      {{- end }}
      topologySpreadConstraints:
        {{- range $key, $strictness := dict "topology.kubernetes.io/zone" .Values.spread.zones "kubernetes.io/hostname" .Values.spread.hosts }}
        - topologyKey: {{ $key }}
          maxSkew: 1
          whenUnsatisfiable: {{ ternary "DoNotSchedule" "ScheduleAnyway" (eq $strictness "required") }}
          labelSelector:
            matchLabels: {{- include "roost.selector" $ | nindent 14 }}
        {{- end }}
      {{- if eq .Values.mode "pair" }}
      initContainers:
        - name: protect-replica
          {{- include "roost.container" . | nindent 10 }}
          command: [/etc/roost/protect-replica, {{ quote .Values.pair.primary }}]
          env: {{- include "roost.clientEnv" . | nindent 12 }}
          resources: {{- toYaml .Values.resources | nindent 12 }}
          volumeMounts:
            - {name: data, mountPath: /data, readOnly: true}
            {{- include "roost.volumeMounts" . | nindent 12 }}
      {{- end }}
      containers:
        - name: roost
          {{- include "roost.container" . | nindent 10 }}
          {{- if eq .Values.mode "pair" }}
          command:
            - bash
            - -c
            - |
              primary={{ include "roost.primaryPod" . }}
              [[ $POD_NAME == "$primary" ]] || set -- --replicaof "$primary.$POD_DOMAIN" 6379
              exec roost server /etc/roost/roost.conf "$@"
          {{- else }}
          args:
            - server
            - /etc/roost/roost.conf
            {{- if eq .Values.mode "cluster" }}
            # The reshape script reads this, and so needs no access to the Kubernetes API.
            - --cluster-announce-human-nodename
            - $(POD_ZONE)/$(POD_HOST)
            {{- end }}
          {{- end }}
          env:
            {{- include "roost.clientEnv" . | nindent 12 }}
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: ROOST_REQUIREPASS
              {{- include "roost.password" . | nindent 14 }}
            {{- if eq .Values.mode "pair" }}
            - name: ROOST_MASTERAUTH
              {{- include "roost.password" . | nindent 14 }}
            - name: ROOST_REPLICA_ANNOUNCE_IP
              value: $(POD_NAME).$(POD_DOMAIN)
            {{- else if eq .Values.mode "cluster" }}
            - name: ROOST_CLUSTER_ANNOUNCE_IP
              value: $(POD_NAME).$(POD_DOMAIN)
            # Kubernetes copies this label from the host to the pod, from its release 1.35.
            - name: POD_ZONE
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['topology.kubernetes.io/zone']"}
            - name: POD_HOST
              valueFrom:
                fieldRef: {fieldPath: spec.nodeName}
            {{- end }}
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - {name: redis, containerPort: 6379}
            - {name: metrics, containerPort: 9379}
            {{- if eq .Values.mode "cluster" }}
            - {name: bus, containerPort: 16379}
            {{- end }}
          resources: {{- toYaml .Values.resources | nindent 12 }}
          # /health answers while the data loads, so a long load is not taken for a hang.
          startupProbe:
            httpGet: {path: /health, port: metrics}
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 120
          livenessProbe:
            httpGet: {path: /health, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /ready, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 2
          volumeMounts:
            - {name: data, mountPath: /data}
            {{- include "roost.volumeMounts" . | nindent 12 }}
            {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        {{- include "roost.volumes" . | nindent 8 }}
        {{- if not .Values.persistence.enabled }}
        - name: data
          emptyDir: {}
        {{- end }}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
  {{- if .Values.persistence.enabled }}
  volumeClaimTemplates:
    - apiVersion: v1
      kind: PersistentVolumeClaim
      metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.persistence.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests:
            storage: {{ .Values.persistence.size }}
  {{- end }}
