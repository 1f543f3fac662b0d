{{- if not .Values.auth.existingSecret }}
{{- $present := lookup "v1" "Secret" .Release.Namespace (include "roost.name" .) }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "roost.name" . }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "roost.labels" . | nindent 4 }}
  annotations:
    # The volumes outlive the release, so their password does too.
    helm.sh/resource-policy: keep
# A tool that only renders the chart makes a new password each time, which must not replace this one.
immutable: true
data:
  {{ quote .Values.auth.key }}: {{ dig "data" .Values.auth.key (randAlphaNum 32 | b64enc) $present | quote }}
{{- end }}
