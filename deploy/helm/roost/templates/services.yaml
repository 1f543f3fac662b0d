# Gives each pod its name. Nodes must find each other before any of them can be ready.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "roost.name" . }}-headless
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "roost.labels" . | nindent 4 }}
    app.kubernetes.io/component: headless
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "roost.selector" . | nindent 4 }}
  ports:
    - {name: redis, port: 6379}
    - {name: metrics, port: 9379}
    {{- if eq .Values.mode "cluster" }}
    - {name: bus, port: 16379}
    {{- end }}
---
# For clients.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "roost.name" . }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "roost.labels" . | nindent 4 }}
spec:
  selector:
    {{- include "roost.selector" . | nindent 4 }}
    {{- if eq .Values.mode "pair" }}
    statefulset.kubernetes.io/pod-name: {{ include "roost.primaryPod" . }}
    {{- end }}
  ports:
    - {name: redis, port: 6379}
{{- if eq .Values.mode "pair" }}
---
# For clients that only read, from whichever pods are ready.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "roost.name" . }}-read
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "roost.labels" . | nindent 4 }}
spec:
  selector: {{- include "roost.selector" . | nindent 4 }}
  ports:
    - {name: redis, port: 6379}
{{- end }}
