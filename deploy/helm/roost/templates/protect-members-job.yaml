{{- if eq .Values.mode "cluster" }}
# Argo CD also runs this hook before the first sync, so it depends on no other object of the chart.
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "roost.name" . }}-protect-members
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "roost.labels" . | nindent 4 }}
  annotations:
    helm.sh/hook: pre-upgrade,pre-rollback
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
    helm.sh/hook-output-log-policy: hook-failed
spec:
  backoffLimit: 0
  template:
    metadata:
      labels: {{- include "roost.jobPodLabels" . | nindent 8 }}
    spec:
      {{- include "roost.pod" . | nindent 6 }}
      restartPolicy: Never
      containers:
        - name: protect-members
          {{- include "roost.container" . | nindent 10 }}
          command:
            - bash
            - -c
            - |
              {{- .Files.Get "scripts/protect-members" | trim | nindent 14 }}
            - protect-members
            - {{ quote .Values.cluster.shards }}
            - {{ quote .Values.cluster.replicasPerShard }}
          env:
            - name: POD_PREFIX
              value: {{ include "roost.name" . }}
            - name: POD_DOMAIN
              value: {{ include "roost.domain" . }}
          resources: {{- include "roost.jobResources" . | nindent 12 }}
          terminationMessagePolicy: FallbackToLogsOnError
{{- end }}
