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
      - {series: 'roost_problem{instance="a", problem="busy_script", severity="critical"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="busy_script", severity="critical"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostUnresponsive
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "Commands are not being served, because a thread is stuck or a script does not end."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="flooded", severity="critical"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="flooded", severity="critical"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostProbesFarAboveTheory
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, problem: flooded}
            exp_annotations:
              summary: "Colliding keys make lookups slow. Check that flood-guard is on."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="lopsided", severity="warning"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="lopsided", severity="warning"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostShardsUnbalanced
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, problem: lopsided}
            exp_annotations:
              summary: "One shard holds over twice its share of keys. Keys are being aimed under a weak route-hash or a known seed."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="out_of_memory", severity="critical"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="out_of_memory", severity="critical"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostOutOfMemory
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, problem: out_of_memory}
            exp_annotations:
              summary: "Writes get OOM. MEMORY DOCTOR says what to do."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="memory_near_limit", severity="warning"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="memory_near_limit", severity="warning"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostMemoryNearLimit
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, problem: memory_near_limit}
            exp_annotations:
              summary: "Memory is over 90% of its limit, at which writes will be refused."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="persistence_failing", severity="critical"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="persistence_failing", severity="critical"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostPersistenceFailing
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "The snapshot or the AOF cannot be written."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="too_many_clients", severity="critical"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="too_many_clients", severity="critical"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostTooManyClients
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, problem: too_many_clients}
            exp_annotations:
              summary: "New connections are refused, because maxclients has been reached."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="replica_without_data", severity="critical"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="replica_without_data", severity="critical"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostReplicaLinkDown
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "A replica does not follow its primary. INFO replication has the cause."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="too_few_replicas", severity="critical"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="too_few_replicas", severity="critical"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostTooFewReplicas
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, problem: too_few_replicas}
            exp_annotations:
              summary: "Writes get NOREPLICAS, because too few replicas follow."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="replica_lagging", severity="warning"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="replica_lagging", severity="warning"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostReplicaLagging
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, problem: replica_lagging}
            exp_annotations:
              summary: "A replica is far behind its primary."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="slots_down", severity="critical"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="slots_down", severity="critical"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostClusterSlotsDown
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, problem: slots_down}
            exp_annotations:
              summary: "Some slots are not served. 'roost cluster status' says what they wait for."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="node_out_of_sync", severity="warning"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="node_out_of_sync", severity="warning"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostClusterDegraded
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "A node has failed or is out of sync, so its slots have one copy less."

  - interval: 1m
    input_series:
      - {series: 'roost_problem{instance="a", problem="no_lease", severity="critical"}', values: 1x10}
      - {series: 'roost_problem{instance="b", problem="no_lease", severity="critical"}', values: 0x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostClusterNoLease
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, problem: no_lease}
            exp_annotations:
              summary: "This node reaches no controller, and serves no slot. 'roost cluster status' says whether a majority of the voters is live."

  # Here a is dead, and c is cut off from b.
  - interval: 1m
    input_series:
      - {series: 'roost_cluster_node_failed{instance="b", address="a:6379", id="1"}', values: 1x10}
      - {series: 'roost_cluster_node_failed{instance="b", address="b:6379", id="2"}', values: 0x10}
      - {series: 'roost_cluster_node_failed{instance="c", address="a:6379", id="1"}', values: 1x10}
      - {series: 'roost_cluster_node_failed{instance="c", address="b:6379", id="2"}', values: 1x10}
    alert_rule_test:
      - eval_time: 8m
        alertname: RoostClusterNodeFailed
        exp_alerts:
          - exp_labels: {severity: warning, address: "a:6379", id: "1"}
            exp_annotations:
              summary: "The cluster's node a:6379 has failed."

  - interval: 1m
    input_series:
      - {series: 'roost_cluster_loss_timestamp_seconds{instance="a"}', values: 0 0 120x1500}
      - {series: 'roost_problem{instance="a", problem="writes_may_be_missing", severity="warning"}', values: 0 0 1x1500}
      - {series: 'roost_cluster_loss_timestamp_seconds{instance="b"}', values: 0x1502}
      - {series: 'roost_problem{instance="b", problem="writes_may_be_missing", severity="warning"}', values: 0x1502}
    alert_rule_test:
      - {eval_time: 1m, alertname: RoostClusterWritesMayBeMissing, exp_alerts: []}
      - eval_time: 8m
        alertname: RoostClusterWritesMayBeMissing
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "Acknowledged writes from before 1970-01-01 00:02:00 +0000 UTC may be missing. 'roost cluster status' names the slots."
      - {eval_time: 1450m, alertname: RoostClusterWritesMayBeMissing, exp_alerts: []}
