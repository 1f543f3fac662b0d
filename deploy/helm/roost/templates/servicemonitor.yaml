{{- if .Values.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "roost.name" . }}
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- merge dict (.Values.serviceMonitor.labels | default dict) (include "roost.labels" . | fromYaml) | toYaml | nindent 4 }}
spec:
  # Roost's alerts expect the job to be named roost.
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      {{- include "roost.selector" . | nindent 6 }}
      app.kubernetes.io/component: headless
  endpoints:
    - port: metrics
      interval: {{ .Values.serviceMonitor.interval }}
      relabelings:
        # A pod's address changes at each restart, and its series should not.
        - action: replace
          sourceLabels: [__meta_kubernetes_namespace, __meta_kubernetes_pod_name]
          separator: /
          targetLabel: instance
{{- end }}
