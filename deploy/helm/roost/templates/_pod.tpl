{{/* The parts that the servers' pods and the Jobs' pods have in common. */}}

{{- define "roost.pod" -}}
automountServiceAccountToken: false
enableServiceLinks: false
securityContext: {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- range $field := list "nodeSelector" "tolerations" "priorityClassName" }}
{{- with get $.Values $field }}
{{ toYaml (dict $field .) }}
{{- end }}
{{- end }}
{{- end }}

{{- define "roost.container" -}}
image: {{ print .Values.image.repository ":" (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext: {{- toYaml .Values.securityContext | nindent 2 }}
{{- end }}

{{- define "roost.jobResources" -}}
requests: {cpu: 100m}
limits: {memory: 256Mi}
{{- end }}

{{- define "roost.password" -}}
valueFrom:
  secretKeyRef:
    name: {{ include "roost.secretName" . | quote }}
    key: {{ quote .Values.auth.key }}
{{- end }}

{{/* What Roost's tools and the chart's scripts need to reach the servers. */}}
{{- define "roost.clientEnv" -}}
- name: REDISCLI_AUTH
  {{- include "roost.password" . | nindent 2 }}
- name: POD_PREFIX
  value: {{ include "roost.name" . }}
- name: POD_DOMAIN
  value: {{ include "roost.domain" . }}
{{- if .Values.tls.existingSecret }}
- name: TLS_OPTIONS
  value: --cacert /etc/roost-tls/ca.crt
    {{- if .Values.tls.authClients }} --cert /etc/roost-tls/tls.crt --key /etc/roost-tls/tls.key{{ end }}
{{- end }}
{{- end }}

{{- define "roost.volumeMounts" -}}
- {name: config, mountPath: /etc/roost, readOnly: true}
{{- /* The native libraries are unpacked here. */}}
- {name: tmp, mountPath: /tmp}
{{- if .Values.tls.existingSecret }}
- {name: tls, mountPath: /etc/roost-tls, readOnly: true}
{{- end }}
{{- end }}

{{- define "roost.volumes" -}}
- name: config
  configMap:
    name: {{ include "roost.name" . }}
    defaultMode: 0555
- name: tmp
  emptyDir: {}
{{- with .Values.tls.existingSecret }}
- name: tls
  secret:
    secretName: {{ quote . }}
{{- end }}
{{- end }}
