# docker compose up                  a server, Prometheus, and Grafana with the dashboard
# docker compose run --rm loadgen    a minute's flood demonstration; the report lands in reports/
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

volumes:
  data:
