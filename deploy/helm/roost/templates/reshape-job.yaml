{{- define "roost.reshapeSpec" -}}
# The script goes on from where it stopped, and a pod may have to wait long for its host or volume.
backoffLimit: 20
template:
  metadata:
    labels: {{- include "roost.jobPodLabels" . | nindent 6 }}
  spec:
    {{- include "roost.pod" . | nindent 4 }}
    restartPolicy: Never
    containers:
      - name: reshape
        {{- include "roost.container" . | nindent 8 }}
        command: [/etc/roost/reshape, {{ quote .Values.cluster.shards }}, {{ quote .Values.cluster.replicasPerShard }}]
        env: {{- include "roost.clientEnv" . | nindent 10 }}
        resources: {{- include "roost.jobResources" . | nindent 10 }}
        volumeMounts: {{- include "roost.volumeMounts" . | nindent 10 }}
    volumes: {{- include "roost.volumes" . | nindent 6 }}
{{- end }}

{{- if eq .Values.mode "cluster" }}
{{- $spec := include "roost.reshapeSpec" . }}
# This is no hook. "helm install --wait" and Argo CD run a post-install hook once the pods are ready,
# and they are not ready before this Job has formed the cluster.
apiVersion: batch/v1
kind: Job
metadata:
  # A Job cannot be changed, so each new spec gets a new name.
  name: {{ include "roost.name" . }}-reshape-{{ sha256sum $spec | trunc 8 }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "roost.labels" . | nindent 4 }}
spec: {{- $spec | nindent 2 }}
{{- end }}
