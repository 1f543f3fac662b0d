global:
  scrape_interval: 2s # Short, so that a minute's demonstration shows. 15s suits production.
  evaluation_interval: 10s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: roost
    static_configs:
      - targets: ["server:9379"]
    # In Compose's cluster profile, this name stands for all six nodes.
    dns_sd_configs:
      - {names: [roost-nodes], type: A, port: 9379, refresh_interval: 10s}
