{{- /* Refuses what values.schema.json cannot express, or could not explain. It renders nothing. */}}
{{- $name := include "roost.name" . }}
{{- $pods := include "roost.podCount" . | int }}

{{- if not (regexMatch "^[a-z]([-a-z0-9]{0,44}[a-z0-9])?$" $name) }}
{{- fail (printf "%q cannot name the Services and Jobs. Set fullnameOverride to at most 46 letters, digits and hyphens, starting with a letter" $name) }}
{{- end }}

{{- if and (eq .Values.mode "cluster") (or (lt $pods 3) (gt $pods 128)) }}
{{- fail (printf "A cluster needs 3 to 128 nodes, but cluster.shards and cluster.replicasPerShard make %d" $pods) }}
{{- end }}

{{- if and (ne .Values.mode "single") (not .Values.persistence.enabled) }}
{{- fail (printf "A %s needs persistence.enabled, as its pods cannot rejoin by themselves without their volumes" .Values.mode) }}
{{- end }}

{{- if and .Values.tls.authClients (not .Values.tls.existingSecret) }}
{{- fail "tls.authClients needs tls.existingSecret" }}
{{- end }}

{{- $memory := .Values.resources.limits.memory }}
{{- $mebibytes := mulf (regexFind "[0-9.]+" $memory) (get (dict "Mi" 1 "Gi" 1024 "Ti" 1048576) (regexFind ".i" $memory)) }}
{{- if lt $mebibytes 384.0 }}
{{- fail "resources.limits.memory must be at least 384Mi, to hold the JVM, some data and a tool that is run in the pod" }}
{{- end }}

{{- $owned := "^(port|dir|daemonize|metrics-port|replicaof|slaveof|requirepass(-file)?|masterauth|primaryauth|cluster-(enabled|port|announce-.*)|tls-(port|replication|auth-clients|(cert|key|ca-cert)-file))$" }}
{{- range $setting, $value := .Values.settings }}
{{- if regexMatch $owned $setting }}
{{- fail (printf "settings.%s cannot be given, as the chart sets it from its other values" $setting) }}
{{- end }}
{{- if and (eq $.Values.mode "pair") (regexMatch "^append(only|dirname)$" $setting) }}
{{- fail (printf "settings.%s cannot be given for a pair, whose primary must restart from its AOF" $setting) }}
{{- end }}
{{- end }}

{{- with lookup "apps/v1" "StatefulSet" .Release.Namespace $name }}
{{- $present := dig "spec" "selector" "matchLabels" "app.kubernetes.io/component" "" . }}
{{- if and $present (ne $present (include "roost.component" $)) }}
{{- fail "mode cannot change to or from cluster. Install a second release, and copy the data to it" }}
{{- end }}
{{- end }}
