# docker compose up                       a server, Prometheus, and Grafana with the dashboard
# docker compose run --rm loadgen         a minute's flood demonstration; the report lands in reports/
# docker compose run --rm cluster-load    six nodes as a cluster, and a minute of load
x-node: &node
  build: .
  image: roost
  profiles: [cluster]
  mem_limit: 1g
  environment:
    ROOST_CLUSTER_ENABLED: "yes"
    ROOST_REQUIREPASS: ${ROOST_PASSWORD:-roost}
  networks:
    default:
      aliases: [roost-nodes]

services:
  server:
    build: .
    image: roost
    mem_limit: 1g
    environment:
      # Without a password, protected mode would refuse everyone outside the container.
      ROOST_REQUIREPASS: ${ROOST_PASSWORD:-roost}
    volumes:
      - data:/data
    ports:
      - 127.0.0.1:6379:6379
      - 127.0.0.1:9379:9379

  prometheus:
    image: prom/prometheus:v3.5.0
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
    ports:
      - 127.0.0.1:9090:9090

  grafana:
    image: grafana/grafana:12.1.0
    depends_on: [prometheus]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/roost.json
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    ports:
      - 127.0.0.1:3000:3000

  loadgen:
    build: .
    image: roost-loadgen
    profiles: [demo]
    depends_on:
      server: {condition: service_healthy}
      prometheus: {condition: service_started}
    command: loadgen scenario --host server --report /reports/scenario.html
    environment:
      REDISCLI_AUTH: ${ROOST_PASSWORD:-roost}
    # The folder belongs to whoever cloned the project, so writing there takes this one right.
    user: "0"
    cap_drop: [ALL]
    cap_add: [DAC_OVERRIDE]
    volumes:
      - ./reports:/reports

  node1:
    <<: *node
    command: server --cluster-announce-ip node1
    volumes: ["node1:/data"]
    ports: ["127.0.0.1:9381:9379"]
  node2:
    <<: *node
    command: server --cluster-announce-ip node2
    volumes: ["node2:/data"]
  node3:
    <<: *node
    command: server --cluster-announce-ip node3
    volumes: ["node3:/data"]
  node4:
    <<: *node
    command: server --cluster-announce-ip node4
    volumes: ["node4:/data"]
  node5:
    <<: *node
    command: server --cluster-announce-ip node5
    volumes: ["node5:/data"]
  node6:
    <<: *node
    command: server --cluster-announce-ip node6
    volumes: ["node6:/data"]

  cluster-load:
    build: .
    image: roost
    profiles: [cluster]
    depends_on:
      node1: {condition: service_healthy}
      node2: {condition: service_healthy}
      node3: {condition: service_healthy}
      node4: {condition: service_healthy}
      node5: {condition: service_healthy}
      node6: {condition: service_healthy}
    environment:
      REDISCLI_AUTH: ${ROOST_PASSWORD:-roost}
    entrypoint: [bash, -ec]
    command:
      - |
        roost cluster status node1:6379 2>/dev/null || roost cluster create --replicas 1 node{1..6}:6379
        roost loadgen run --host node1 --keys 200000 --duration 60s
        roost cluster status node1:6379

volumes:
  data:
  node1:
  node2:
  node3:
  node4:
  node5:
  node6:
