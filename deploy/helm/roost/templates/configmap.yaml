apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "roost.name" . }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "roost.labels" . | nindent 4 }}
data:
  roost.conf: |
    {{- include "roost.conf" . | nindent 4 }}
  {{- (.Files.Glob "scripts/{roost,reshape,layout.awk,protect-replica}").AsConfig | nindent 2 }}
