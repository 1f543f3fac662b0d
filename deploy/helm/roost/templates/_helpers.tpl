{{- define "roost.name" -}}
{{- $release := .Release.Name -}}
{{- .Values.fullnameOverride | default (ternary $release (print $release "-roost") (contains "roost" $release)) -}}
{{- end }}

{{/* A pod's full name is its own name, a dot and this. */}}
{{- define "roost.domain" -}}
{{ include "roost.name" . }}-headless.{{ .Release.Namespace }}.svc.{{ .Values.clusterDomain }}
{{- end }}

{{- define "roost.podCount" -}}
{{- if eq .Values.mode "cluster" -}}
{{ mul .Values.cluster.shards (add1 .Values.cluster.replicasPerShard) }}
{{- else -}}
{{ ternary 2 1 (eq .Values.mode "pair") }}
{{- end -}}
{{- end }}

{{- define "roost.primaryPod" -}}
{{ include "roost.name" . }}-{{ .Values.pair.primary }}
{{- end }}

{{- define "roost.secretName" -}}
{{ .Values.auth.existingSecret | default (include "roost.name" .) }}
{{- end }}

{{- define "roost.component" -}}
{{ ternary "node" "server" (eq .Values.mode "cluster") }}
{{- end }}

{{/* Selects the servers. The Jobs' pods have another name, so that no Service sends clients to them. */}}
{{- define "roost.selector" -}}
app.kubernetes.io/name: roost
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "roost.labels" -}}
{{ include "roost.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ print .Chart.Name "-" .Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "roost.jobPodLabels" -}}
app.kubernetes.io/name: roost-job
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}
