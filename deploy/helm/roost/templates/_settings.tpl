{{/* The text of roost.conf. What is secret, or differs between pods, is in their environment. */}}
{{- define "roost.conf" -}}
metrics-port 9379
{{- if .Values.tls.existingSecret }}
port 0
tls-port 6379
tls-cert-file /etc/roost-tls/tls.crt
tls-key-file /etc/roost-tls/tls.key
tls-ca-cert-file /etc/roost-tls/ca.crt
tls-auth-clients {{ ternary "yes" "no" .Values.tls.authClients }}
tls-replication yes
{{- end }}
{{- if eq .Values.mode "cluster" }}
cluster-enabled yes
cluster-port 16379
{{- end }}
{{- /* A pod's old address is silent and refuses nothing, so only a timeout ends a link to it. */}}
{{- $defaults := dict "repl-timeout" 20 "repl-ping-replica-period" 1 "bind" "* -::*" "appendonly" .Values.persistence.enabled }}
{{- if not .Values.persistence.enabled }}
{{- $_ := set $defaults "save" "" }}
{{- end }}
{{- range $name, $value := .Values.settings }}
{{- $_ := set $defaults $name $value }}
{{- end }}
{{- range $name, $value := $defaults }}
{{- range ternary $value (list $value) (kindIs "slice" $value) }}
{{ $name }} {{ include "roost.settingValue" . }}
{{- end }}
{{- end }}
{{- end }}

{{/* YAML reads a bare yes as true, and Helm would print a large number as 1e+09. */}}
{{- define "roost.settingValue" -}}
{{- if kindIs "bool" . }}{{ ternary "yes" "no" . }}
{{- else if kindIs "string" . }}{{ default `""` . }}
{{- else }}{{ toJson . }}
{{- end }}
{{- end }}
