# docs/kubernetes.md explains the modes, and how to run each.

# cluster, pair or single. Only a cluster fails over by itself, and it needs cluster clients.
mode: cluster

cluster:
  shards: 3
  replicasPerShard: 1

pair:
  # The number of the pod that is the primary, 0 or 1.
  primary: 0

image:
  # Build the project's Dockerfile, and push the image to your registry.
  repository: roost
  # By default the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

auth:
  # A Secret that holds the password. Without one, the chart generates a password once.
  existingSecret: ""
  key: password

tls:
  # A Secret with tls.crt, tls.key and ca.crt. With one, clients and nodes use only TLS.
  existingSecret: ""
  # Whether clients must show a certificate from that authority too.
  authClients: false

# Roost's settings, such as "maxmemory-policy: allkeys-lfu". A list gives a line for each item.
settings: {}

resources:
  requests:
    cpu: 500m
  limits:
    # Data may take about half of this. Kubernetes also uses the limit as the request.
    memory: 1Gi

persistence:
  # Only a single server can do without.
  enabled: true
  size: 10Gi
  # By default the Kubernetes cluster's default class.
  storageClass: ""

# Whether an even spread of the pods is preferred or required.
spread:
  zones: preferred
  hosts: preferred

serviceMonitor:
  enabled: false
  interval: 15s
  # The labels by which your Prometheus selects its ServiceMonitors.
  labels: {}

# Enough for the handover and the final save.
terminationGracePeriodSeconds: 300
# An upgrade waits this long after each pod, until DNS caches have dropped the pod's old address.
minReadySeconds: 30
clusterDomain: cluster.local
# By default the objects are named RELEASE-roost, or RELEASE if that contains "roost".
fullnameOverride: ""

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  # Otherwise each start would open a node's secret file to the group.
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile:
    type: RuntimeDefault

securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

# These apply to the Jobs' pods too.
nodeSelector: {}
tolerations: []
priorityClassName: ""

# These apply only to the servers.
podLabels: {}
podAnnotations: {}
affinity: {}
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
