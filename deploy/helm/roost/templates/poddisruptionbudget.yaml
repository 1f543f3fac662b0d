{{- /* A budget for a single server could only block every drain, or none. */}}
{{- if ne .Values.mode "single" }}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "roost.name" . }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "roost.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "roost.selector" . | nindent 6 }}
{{- end }}
