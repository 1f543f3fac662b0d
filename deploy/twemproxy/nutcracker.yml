# nutcracker -c nutcracker.yml -a 127.0.0.1
roost:
  listen: 127.0.0.1:22121
  redis: true
  hash: murmur
  distribution: ketama
  timeout: 2000
  # Ejecting a server would send its keys elsewhere, and bring stale values back with it.
  auto_eject_hosts: false
  # The names decide where keys go, so a server can move without its keys moving.
  servers:
    - 127.0.0.1:7001:1 first
    - 127.0.0.1:7002:1 second
    - 127.0.0.1:7003:1 third
