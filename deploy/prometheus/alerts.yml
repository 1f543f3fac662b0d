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

      - alert: RoostProbesFarAboveTheory
        expr: >-
          sum without (table, hash) (rate(roost_probe_length_sum[2m]))
            / (sum without (table, hash) (rate(roost_probe_length_count[2m])) > 1)
          > 4 * roost_expected_probe_length + 2
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Lookups take far more probes than theory gives. Check that flood-guard is on."

      - alert: RoostShardsUnbalanced
        expr: roost_routing_lopsided == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "One shard holds over twice its share of keys. Keys are being aimed under a weak route-hash or a known seed."

      - alert: RoostMemoryNearLimit
        expr: roost_memory_used_bytes > 0.9 * roost_memory_limit_bytes and roost_eviction_enabled == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Memory is over 90% of its limit, at which writes will be refused."

      - alert: RoostPersistenceFailing
        expr: roost_persistence_failing == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The snapshot or the AOF cannot be written."

      - alert: RoostReplicaLinkDown
        expr: roost_replication_is_replica == 1 and roost_replication_link_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A replica does not follow its primary. INFO replication has the cause."

      - alert: RoostReplicaLagging
        expr: roost_replication_lag_seconds > 10 or roost_replication_lag_bytes > 128e6
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "A replica is far behind its primary."

      - alert: RoostClusterSlotsDown
        expr: roost_cluster_member == 1 and (roost_cluster_lease_valid == 0 or roost_cluster_slots_served < 16384)
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Some slots are not served. 'roost cluster status' says what they wait for."

      - alert: RoostClusterDegraded
        expr: sum without (state) (roost_cluster_nodes{state!="in_sync"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A node has failed or is out of sync, so its slots have one copy less."
