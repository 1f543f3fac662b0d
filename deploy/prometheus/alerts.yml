# The server judges its own health, and exports the verdict as roost_problem. These rules only say how long a problem may last.
groups:
  - name: roost
    rules:
      - alert: RoostDown
        expr: up{job="roost"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes."

      - alert: RoostHashFlood
        expr: increase(roost_rekeys_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The flood guard has rekeyed segments. Someone aims keys, or the family is too weak for them."

      - alert: RoostUnresponsive
        expr: max without (problem) (roost_problem{problem=~"unresponsive|busy_script"}) == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Commands are not being served, because a thread is stuck or a script does not end."

      - alert: RoostProbesFarAboveTheory
        expr: roost_problem{problem="flooded"} == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Colliding keys make lookups slow. Check that flood-guard is on."

      - alert: RoostShardsUnbalanced
        expr: roost_problem{problem="lopsided"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "One shard holds over twice its share of keys. Keys are being aimed under a weak route-hash or a known seed."

      - alert: RoostOutOfMemory
        expr: roost_problem{problem="out_of_memory"} == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Writes get OOM. MEMORY DOCTOR says what to do."

      - alert: RoostMemoryNearLimit
        expr: roost_problem{problem="memory_near_limit"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Memory is over 90% of its limit, at which writes will be refused."

      - alert: RoostPersistenceFailing
        expr: max without (problem) (roost_problem{problem=~"disk_stops_writes|persistence_failing"}) == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The snapshot or the AOF cannot be written."

      - alert: RoostTooManyClients
        expr: roost_problem{problem="too_many_clients"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "New connections are refused, because maxclients has been reached."

      - alert: RoostReplicaLinkDown
        expr: max without (problem) (roost_problem{problem=~"replica_link_down|replica_without_data"}) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A replica does not follow its primary. INFO replication has the cause."

      - alert: RoostTooFewReplicas
        expr: roost_problem{problem="too_few_replicas"} == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Writes get NOREPLICAS, because too few replicas follow."

      - alert: RoostReplicaLagging
        expr: roost_problem{problem="replica_lagging"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "A replica is far behind its primary."

      - alert: RoostClusterSlotsDown
        expr: roost_problem{problem="slots_down"} == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Some slots are not served. 'roost cluster status' says what they wait for."

      - alert: RoostClusterDegraded
        expr: max without (problem) (roost_problem{problem=~"cluster_degraded|node_out_of_sync"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A node has failed or is out of sync, so its slots have one copy less."

      - alert: RoostClusterNoLease
        expr: roost_problem{problem="no_lease"} == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "This node reaches no controller, and serves no slot. 'roost cluster status' says whether a majority of the voters is live."

      # A node that is cut off reports all others as failed, so a node is named only if every report agrees.
      - alert: RoostClusterNodeFailed
        expr: min without (instance, pod) (roost_cluster_node_failed) == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "The cluster's node {{ $labels.address }} has failed."

      # The problem is shown for a week, but nothing can cure it, so the alert ends after a day.
      - alert: RoostClusterWritesMayBeMissing
        expr: >
          max without (instance, pod) (
            roost_cluster_loss_timestamp_seconds > time() - 86400
            and on (job, instance) roost_problem{problem="writes_may_be_missing"} == 1)
        labels: {severity: warning}
        annotations:
          summary: "Acknowledged writes from before {{ $value | humanizeTimestamp }} may be missing. 'roost cluster status' names the slots."
