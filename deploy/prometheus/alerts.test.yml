# For promtool test rules. In each case server a is unwell and server b is not.
rule_files: [alerts.yml]

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="roost", instance="a"}', values: 1 1 0 0 0}
      - {series: 'up{job="roost", instance="b"}', values: 1 1 1 1 0}
    alert_rule_test:
      - eval_time: 4m
        alertname: RoostDown
        exp_alerts:
          - exp_labels: {severity: critical, job: roost, instance: a}
            exp_annotations: {summary: a does not answer scrapes.}

  - interval: 1m
    input_series:
      - {series: 'roost_rekeys_total{instance="a"}', values: 0 0 2x10}
      - {series: 'roost_rekeys_total{instance="b"}', values: 7x12}
    alert_rule_test:
      - eval_time: 3m
        alertname: RoostHashFlood
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "The flood guard has rekeyed segments. Someone aims keys, or the family is too weak for them."
      - {eval_time: 10m, alertname: RoostHashFlood, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'roost_probe_length_count{instance="a", outcome="hit", hash="java31"}', values: 0+1000x10}
      - {series: 'roost_probe_length_sum{instance="a", outcome="hit", hash="java31"}', values: 0+50000x10}
      - {series: 'roost_expected_probe_length{instance="a", outcome="hit"}', values: 2x10}
      - {series: 'roost_probe_length_count{instance="b", outcome="hit", hash="siphash"}', values: 0+1000x10}
      - {series: 'roost_probe_length_sum{instance="b", outcome="hit", hash="siphash"}', values: 0+50000x10}
      - {series: 'roost_expected_probe_length{instance="b", outcome="hit"}', values: 50x10}
    alert_rule_test:
      - eval_time: 6m
        alertname: RoostProbesFarAboveTheory
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, outcome: hit}
            exp_annotations:
              summary: "Lookups take far more probes than theory gives. Check that flood-guard is on."

  - interval: 1m
    input_series:
      - {series: 'roost_routing_lopsided{instance="a"}', values: 1x10}
      - {series: 'roost_routing_lopsided{instance="b"}', values: 0x10}
    alert_rule_test:
      - eval_time: 2m
        alertname: RoostShardsUnbalanced
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "One shard holds over twice its share of keys. Keys are being aimed under a weak route-hash or a known seed."

  - interval: 1m
    input_series:
      - {series: 'roost_memory_used_bytes{instance="a"}', values: 95x10}
      - {series: 'roost_memory_used_bytes{instance="b"}', values: 95x10}
      - {series: 'roost_memory_limit_bytes{instance="a"}', values: 100x10}
      - {series: 'roost_memory_limit_bytes{instance="b"}', values: 100x10}
      - {series: 'roost_eviction_enabled{instance="a"}', values: 0x10}
      - {series: 'roost_eviction_enabled{instance="b"}', values: 1x10}
    alert_rule_test:
      - eval_time: 5m
        alertname: RoostMemoryNearLimit
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "Memory is over 90% of its limit, at which writes will be refused."

  - interval: 1m
    input_series:
      - {series: 'roost_persistence_failing{instance="a"}', values: 1x10}
      - {series: 'roost_persistence_failing{instance="b"}', values: 0x10}
    alert_rule_test:
      - eval_time: 5m
        alertname: RoostPersistenceFailing
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "The snapshot or the AOF cannot be written."

  - interval: 1m
    input_series:
      - {series: 'roost_replication_is_replica{instance="a"}', values: 1x10}
      - {series: 'roost_replication_is_replica{instance="b"}', values: 0x10}
      - {series: 'roost_replication_link_up{instance="a"}', values: 0x10}
      - {series: 'roost_replication_link_up{instance="b"}', values: 0x10}
    alert_rule_test:
      - eval_time: 5m
        alertname: RoostReplicaLinkDown
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "A replica does not follow its primary. INFO replication has the cause."

  - interval: 1m
    input_series:
      - {series: 'roost_replication_lag_seconds{instance="a"}', values: 30x10}
      - {series: 'roost_replication_lag_seconds{instance="b"}', values: 1x10}
      - {series: 'roost_replication_lag_bytes{instance="a"}', values: 5x10}
      - {series: 'roost_replication_lag_bytes{instance="b"}', values: 5x10}
    alert_rule_test:
      - eval_time: 5m
        alertname: RoostReplicaLagging
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "A replica is far behind its primary."

  - interval: 1m
    input_series:
      - {series: 'roost_cluster_member{instance="a"}', values: 1x10}
      - {series: 'roost_cluster_lease_valid{instance="a"}', values: 1x10}
      - {series: 'roost_cluster_slots_served{instance="a"}', values: 10923x10}
      - {series: 'roost_cluster_member{instance="b"}', values: 0x10}
      - {series: 'roost_cluster_lease_valid{instance="b"}', values: 0x10}
      - {series: 'roost_cluster_slots_served{instance="b"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostClusterSlotsDown
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "Some slots are not served. 'roost cluster status' says what they wait for."

  - interval: 1m
    input_series:
      - {series: 'roost_cluster_nodes{instance="a", state="failed"}', values: 1x10}
      - {series: 'roost_cluster_nodes{instance="b", state="in_sync"}', values: 6x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostClusterDegraded
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "A node has failed or is out of sync, so its slots have one copy less."
