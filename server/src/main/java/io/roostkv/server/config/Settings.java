package io.roostkv.server.config;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.catalog.Catalog;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.server.resp.RequestParser;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Every setting. Flags, environment variables, help and CONFIG GET all follow from this list. */
public final class Settings {
  public static final String DEFAULT_PORT = "6379";
  public static final String DEFAULT_METRICS_PORT = "9379";

  private static final List<Setting<?>> DECLARED = new ArrayList<>();
  private static final MemoryBudget MEMORY = MemoryBudget.OF_THIS_PROCESS;
  private static final Syntax<Integer> PORTS = Syntax.integer("PORT", 0, 65535);

  public static final Setting<Integer> PORT =
      declare(
          "port",
          PORTS,
          config -> DEFAULT_PORT,
          "The port for clients; 0 picks a free one. Default: 6379.");

  public static final Setting<List<Binding>> BIND =
      declare(
          "bind",
          new Syntax<>("ADDRESS ...", Binding::parse),
          config -> "127.0.0.1",
          "The addresses that all ports listen on. One that starts with - is skipped if the machine lacks it. Default: 127.0.0.1.");

  public static final Setting<Optional<Path>> UNIXSOCKET =
      declare(
          "unixsocket",
          Syntax.path("FILE"),
          config -> "",
          "A Unix socket for clients. Beside it, port 0 opens no TCP port.");

  public static final Setting<String> UNIXSOCKETPERM =
      declare(
          "unixsocketperm",
          Syntax.text("MODE")
              .checked(
                  (mode, config) -> mode.matches("0?[0-7]{1,3}"),
                  "must be an octal mode such as 770"),
          config -> "0",
          "Its mode, as in 770; 0 leaves it to the umask. Default: 0.");

  public static final Setting<String> UNIXSOCKETGROUP =
      declare("unixsocketgroup", Syntax.text("NAME"), config -> "", "Its group.");

  public static final Setting<Integer> TCP_BACKLOG =
      declare(
          "tcp-backlog",
          Syntax.integer("COUNT", 0, Integer.MAX_VALUE),
          config -> "0",
          "The connections that may wait to be accepted. Default: 0, as many as the kernel allows.");

  public static final Setting<Integer> TCP_KEEPALIVE =
      declareLive(
          "tcp-keepalive",
          Syntax.integer("SECONDS", 0, Integer.MAX_VALUE),
          config -> "300",
          "The silence after which a client's machine is probed; 0 for never. Default: 300.");

  public static final Setting<Optional<Integer>> METRICS_PORT =
      declare(
          "metrics-port",
          PORTS.or("off"),
          config -> DEFAULT_METRICS_PORT,
          "The port for the live page, /metrics, /health and /ready; 0 picks a free one, off opens none. Default: 9379.");

  public static final Setting<Catalog> PLUGIN =
      declare(
          "plugin",
          Syntax.plugins(),
          config -> "",
          "A jar that provides tables or hash families. May be repeated.");

  public static final Setting<TableKind> TABLE =
      declareLive(
          "table",
          Syntax.named(Catalog::table, PLUGIN),
          config -> "cuckoo",
          "The hash table: "
              + String.join(", ", TableKinds.BUILT_IN.names())
              + ". Default: cuckoo.");

  public static final Setting<HashFamily> HASH =
      declareLive(
          "hash",
          Syntax.named(Catalog::family, PLUGIN),
          config -> "siphash",
          "The tables' hash family: "
              + String.join(", ", HashFamilies.BUILT_IN.names())
              + ", or polynomial-K for K-wise independence. Default: siphash.");

  public static final Setting<HashFamily> ROUTE_HASH =
      declare(
          "route-hash",
          Syntax.named(Catalog::family, PLUGIN),
          config -> config.get(HASH).name(),
          "The family that picks a key's shards. Default: the same as hash.");

  public static final Setting<Long> MAXMEMORY =
      declareLive(
          "maxmemory",
          Syntax.bytes(
              0,
              Long.MAX_VALUE,
              MEMORY.poolBytes(),
              "all that this machine and JVM leave for data"),
          config -> "0",
          "The most that data may take, as in 2gb; 0 leaves it to the machine. Default: 0.");

  public static final Setting<String> MAXMEMORY_POLICY =
      declareLive(
          "maxmemory-policy",
          Syntax.oneOf(
              "noeviction",
              "allkeys-lru",
              "allkeys-lfu",
              "allkeys-random",
              "volatile-lru",
              "volatile-lfu",
              "volatile-random",
              "volatile-ttl"),
          config -> "noeviction",
          "Which keys go at the limit: noeviction, allkeys-lru, -lfu or -random, or volatile-lru, -lfu, -random or -ttl. Default: noeviction.");

  public static final Setting<Integer> SHARDS =
      declare(
          "shards",
          Syntax.integer("COUNT", 1, 65536),
          config -> "" + defaultShards(config.get(MAXMEMORY)),
          "Shards per database, 1 to 65536. Default: 1024, or fewer under a maxmemory below 256 MiB.");

  public static final Setting<Integer> CHOICES =
      declare(
          "choices",
          Syntax.integer("COUNT", 1, Balancer.MAX_CHOICES),
          config -> "2",
          "Candidate shards per key, 1 to 4. Default: 2.");

  public static final Setting<Integer> BALANCE_SLACK =
      declareLive(
          "balance-slack",
          Syntax.integer("KEYS", 0, 1_000_000),
          config -> "16",
          "A new key goes to its first candidate unless that has this many more keys than another. Default: 16.");

  public static final Setting<Double> LOAD_FACTOR =
      declareLive(
          "load-factor",
          Syntax.fraction(0.05, 0.999),
          config -> Double.toString(config.get(TABLE).defaultLoadFactor()),
          "The load at which a shard's table grows, 0.05 to 0.999. Default: the table's own.");

  public static final Setting<Boolean> FLOOD_GUARD =
      declareLive(
          "flood-guard",
          Syntax.yesOrNo(),
          config -> "yes",
          "Gives a flooded segment a secret hash function. Default: yes.");

  public static final Setting<Boolean> KEY_SAMPLING =
      declareLive(
          "key-sampling",
          Syntax.yesOrNo(),
          config -> "yes",
          "Samples requests' keys, for HOTKEYS and the skew metrics. Default: yes.");

  public static final Setting<String> ENABLE_DEBUG_COMMAND =
      declare(
          "enable-debug-command",
          Syntax.oneOf("no", "yes", "local"),
          config -> "no",
          "Allows DEBUG PROBE, which reveals the hash function: yes, no, or local for loopback clients. Default: no.");

  public static final Setting<Optional<Long>> SEED =
      declare(
          "seed",
          Syntax.anyLong().or("random"),
          config -> "random",
          "Fixes the hash functions, for repeatable experiments. Whoever knows it can aim"
              + " collisions. Default: random, from SecureRandom.");

  public static final Setting<Long> SLOWLOG_LOG_SLOWER_THAN =
      declareLive(
          "slowlog-log-slower-than",
          Syntax.anyLong(),
          config -> "10000",
          "The microseconds from which SLOWLOG keeps a command; negative for none. Default: 10000.");

  public static final Setting<Integer> SLOWLOG_MAX_LEN =
      declareLive(
          "slowlog-max-len",
          Syntax.integer("COUNT", 0, 1_000_000),
          config -> "128",
          "The commands that SLOWLOG keeps. Default: 128.");

  public static final Setting<Integer> LATENCY_MONITOR_THRESHOLD =
      declareLive(
          "latency-monitor-threshold",
          Syntax.integer("MILLISECONDS", 0, Integer.MAX_VALUE),
          config -> "0",
          "The duration from which LATENCY keeps a command's; 0 for none. Default: 0.");

  public static final Setting<Boolean> LATENCY_TRACKING =
      declareLive(
          "latency-tracking",
          Syntax.yesOrNo(),
          config -> "yes",
          "Shows each command's durations in INFO and LATENCY HISTOGRAM. Default: yes.");

  public static final Setting<List<Double>> LATENCY_PERCENTILES =
      declareLive(
          "latency-tracking-info-percentiles",
          Syntax.percentiles(),
          config -> "50 99 99.9",
          "The percentiles that INFO shows. Default: 50 99 99.9.");

  public static final Setting<String> LOGLEVEL =
      declareLive(
          "loglevel",
          Syntax.oneOf("debug", "verbose", "notice", "warning", "nothing"),
          config -> "notice",
          "debug, verbose, notice, warning or nothing. Default: notice.");

  public static final Setting<Optional<Path>> LOGFILE =
      declare("logfile", Syntax.path("FILE"), config -> "", "The log. Default: standard output.");

  public static final Setting<Boolean> SYSLOG_ENABLED =
      declare(
          "syslog-enabled",
          Syntax.yesOrNo(),
          config -> "no",
          "Sends the log to syslog too. Default: no.");

  public static final Setting<String> SYSLOG_IDENT =
      declare(
          "syslog-ident",
          Syntax.text("NAME"),
          config -> "roost",
          "The name that it has there. Default: roost.");

  public static final Setting<String> SYSLOG_FACILITY =
      declare(
          "syslog-facility",
          Syntax.oneOf(
              "user", "local0", "local1", "local2", "local3", "local4", "local5", "local6",
              "local7"),
          config -> "local0",
          "user, or local0 to local7. Default: local0.");

  public static final Setting<Boolean> DAEMONIZE =
      declare(
          "daemonize",
          Syntax.yesOrNo(),
          config -> "no",
          "Goes on in the background, unless it is a container's first process or supervised. Default: no.");

  public static final Setting<Optional<Path>> PIDFILE =
      declare(
          "pidfile",
          Syntax.path("FILE"),
          config -> "",
          "A file that holds the process's id while it runs.");

  public static final Setting<String> SUPERVISED =
      declare(
          "supervised",
          Syntax.oneOf("no", "auto", "systemd", "upstart"),
          config -> "no",
          "With systemd or auto, tells systemd when the server is ready. Default: no.");

  public static final Setting<String> SHUTDOWN_ON_SIGTERM =
      declareLive(
          "shutdown-on-sigterm",
          Syntax.shutdownOptions(),
          config -> "default",
          "The options of SHUTDOWN that SIGTERM stands for. Default: default, which is none.");

  public static final Setting<String> SHUTDOWN_ON_SIGINT =
      declareLive(
          "shutdown-on-sigint",
          Syntax.shutdownOptions(),
          config -> "default",
          "The same for SIGINT.");

  public static final Setting<Integer> DATABASES =
      declare(
          "databases",
          Syntax.integer("COUNT", 1, 1024),
          config -> "16",
          "The number of databases, 1 to 1024. Default: 16.");

  public static final Setting<Integer> STREAM_NODE_MAX_ENTRIES =
      declareLive(
          "stream-node-max-entries",
          Syntax.integer("COUNT", 0, Integer.MAX_VALUE),
          config -> "100",
          "The most entries that trimming with ~ may leave over. Default: 100.");

  public static final Setting<String> NOTIFY_KEYSPACE_EVENTS =
      declareLive(
          "notify-keyspace-events",
          new Syntax<>("LETTERS", EventClass::normalize),
          config -> "",
          "The keyspace notifications to publish, as in Ex or KEA. Default: none.");
  public static final Setting<Long> TRACKING_TABLE_MAX_KEYS =
      declareLive(
          "tracking-table-max-keys",
          Syntax.anyLong().checked((keys, config) -> keys >= 0, "must not be negative"),
          config -> "1000000",
          "The keys that CLIENT TRACKING remembers, in at most an eighth of the heap; 0 for that limit alone. Default: 1000000.");
  public static final Setting<String> SCRIPT_LOCKING =
      declareLive(
          "script-locking",
          Syntax.oneOf("exclusive", "declared"),
          config -> "exclusive",
          "With exclusive, a script runs alone and may use any key. With declared, scripts run in parallel and may use only their KEYS. Default: exclusive.");
  public static final Setting<Long> SCRIPT_MAX_MEMORY =
      declareLive(
          "script-max-memory",
          Syntax.bytes(4 << 20, 1 << 30),
          config -> "" + MEMORY.scriptBytes(),
          "The most that a script's values may take. Default: a 32nd of the machine, from 8mb to 256mb.");
  public static final Setting<Integer> BUSY_REPLY_THRESHOLD =
      declareLive(
          "busy-reply-threshold",
          Syntax.integer("MILLISECONDS", 0, Integer.MAX_VALUE),
          config -> "5000",
          "How long a script runs before other clients get BUSY and may kill it; 0 for ever. Default: 5000.");
  public static final Setting<Integer> THREADS =
      declare(
          "threads",
          Syntax.integer("COUNT", 1, 1024),
          config -> Integer.toString(Math.min(1024, Runtime.getRuntime().availableProcessors())),
          "Threads that serve clients. Default: one per core.");

  public static final Setting<String> TRANSPORT =
      declare(
          "transport",
          Syntax.oneOf("auto", "io_uring", "epoll", "kqueue", "nio"),
          config -> "auto",
          "io_uring, epoll, kqueue or nio. Default: auto, the first of these that works.");

  public static final Setting<Optional<Path>> DIR =
      declare(
          "dir",
          Syntax.path("FOLDER"),
          config -> "",
          "Where data is kept. Without it, nothing is written to disk.");

  public static final Setting<String> DBFILENAME =
      declare(
          "dbfilename",
          Syntax.fileName(),
          config -> "dump.rdb",
          "The snapshot's file. Default: dump.rdb.");

  public static final Setting<List<SavePoint>> SAVE =
      declareLive(
          "save",
          new Syntax<>("SECONDS CHANGES ...", SavePoint::parse)
              .checked(
                  (points, config) -> points.isEmpty() || config.get(DIR).isPresent(), "needs dir"),
          config -> config.get(DIR).isPresent() ? "3600 1 300 100 60 10000" : "",
          "When to take a snapshot; empty for never. Default, with dir: 3600 1 300 100 60 10000.");

  public static final Setting<Boolean> STOP_WRITES_ON_BGSAVE_ERROR =
      declareLive(
          "stop-writes-on-bgsave-error",
          Syntax.yesOrNo(),
          config -> "yes",
          "Refuses writes while snapshots fail. Default: yes.");

  public static final Setting<Boolean> SKIP_UNSUPPORTED_TYPES =
      declare(
          "skip-unsupported-types",
          Syntax.yesOrNo(),
          config -> "no",
          "Loads a Redis snapshot without its modules' values, instead of refusing it. Default: no.");

  public static final Setting<Boolean> APPENDONLY =
      declareLive(
          "appendonly",
          Syntax.yesOrNo().checked((on, config) -> !on || config.get(DIR).isPresent(), "needs dir"),
          config -> "no",
          "Appends every write to the AOF. Default: no.");

  public static final Setting<String> APPENDFSYNC =
      declareLive(
          "appendfsync",
          Syntax.oneOf("always", "everysec", "no"),
          config -> "everysec",
          "When the AOF is forced to disk: always, everysec or no. Default: everysec.");

  public static final Setting<String> APPENDFILENAME =
      declare(
          "appendfilename",
          Syntax.fileName(),
          config -> "appendonly.aof",
          "The start of the AOF's file names. Default: appendonly.aof.");

  public static final Setting<String> APPENDDIRNAME =
      declare(
          "appenddirname",
          Syntax.fileName(),
          config -> "appendonlydir",
          "The AOF's folder, inside dir. Default: appendonlydir.");

  public static final Setting<Boolean> AOF_LOAD_TRUNCATED =
      declare(
          "aof-load-truncated",
          Syntax.yesOrNo(),
          config -> "yes",
          "Drops an unfinished write at the end of the AOF, instead of refusing to start. Default: yes.");

  public static final Setting<Integer> AUTO_AOF_REWRITE_PERCENTAGE =
      declareLive(
          "auto-aof-rewrite-percentage",
          Syntax.integer("PERCENT", 0, 1_000_000),
          config -> "100",
          "Rewrites the AOF when it has grown by this much; 0 for never. Default: 100.");

  public static final Setting<Long> AUTO_AOF_REWRITE_MIN_SIZE =
      declareLive(
          "auto-aof-rewrite-min-size",
          Syntax.bytes(0, Long.MAX_VALUE),
          config -> "64mb",
          "The least size for that. Default: 64mb.");

  static final Setting<Optional<Path>> REQUIREPASS_FILE =
      declare(
          "requirepass-file",
          Syntax.path("FILE"),
          config -> "",
          "A file whose first line is the password, unless requirepass is given.");

  public static final Setting<String> REQUIREPASS =
      declareLive(
          "requirepass",
          Syntax.text("PASSWORD"),
          config -> config.get(REQUIREPASS_FILE).map(ConfigFile::readSecret).orElse(""),
          "The password that clients must give.");

  public static final Setting<List<List<String>>> USER =
      declare(
          "user",
          Syntax.lines("NAME RULE ..."),
          config -> "",
          "A user and its ACL rules. May be repeated.");

  public static final Setting<Optional<Path>> ACLFILE =
      declare(
          "aclfile",
          Syntax.path("FILE")
              .checked(
                  (file, config) -> file.isEmpty() || config.get(USER).isEmpty(),
                  "users must be either in this file or in the settings"),
          config -> "",
          "A file of users, for ACL LOAD and ACL SAVE.");

  public static final Setting<String> ACL_PUBSUB_DEFAULT =
      declareLive(
          "acl-pubsub-default",
          Syntax.oneOf("resetchannels", "allchannels"),
          config -> "resetchannels",
          "The channels of a new user: resetchannels or allchannels. Default: resetchannels.");

  public static final Setting<Integer> ACLLOG_MAX_LEN =
      declareLive(
          "acllog-max-len",
          Syntax.integer("COUNT", 0, 100_000),
          config -> "128",
          "The denials that ACL LOG keeps. Default: 128.");

  public static final Setting<List<List<String>>> RENAME_COMMAND =
      declare(
          "rename-command",
          Syntax.lines("COMMAND NAME"),
          config -> "",
          "Gives a command another name, or with an empty one removes it. May be repeated.");

  public static final Setting<Boolean> PROTECTED_MODE =
      declareLive(
          "protected-mode",
          Syntax.yesOrNo(),
          config -> "yes",
          "With no password, lets in only loopback clients. Default: yes.");

  public static final Setting<Integer> TLS_PORT =
      declare(
          "tls-port",
          PORTS,
          config -> "0",
          "The port for TLS; 0 for none. Beside it, port 0 opens no plain port. Default: 0.");

  public static final Setting<Optional<Path>> TLS_CERT_FILE =
      declareLive(
          "tls-cert-file", Syntax.path("FILE"), config -> "", "This server's certificate, as PEM.");

  public static final Setting<Optional<Path>> TLS_KEY_FILE =
      declareLive("tls-key-file", Syntax.path("FILE"), config -> "", "Its key, as PEM.");

  public static final Setting<Optional<Path>> TLS_CA_CERT_FILE =
      declareLive(
          "tls-ca-cert-file",
          Syntax.path("FILE"),
          config -> "",
          "The authority for clients' and a primary's certificates.");

  public static final Setting<String> TLS_AUTH_CLIENTS =
      declareLive(
          "tls-auth-clients",
          Syntax.oneOf("yes", "no", "optional"),
          config -> "yes",
          "Whether clients must show a certificate: yes, no or optional. Default: yes.");

  public static final Setting<String> TLS_PROTOCOLS =
      declareLive(
          "tls-protocols",
          Syntax.text("VERSION ...")
              .checked(
                  (text, config) ->
                      text.matches("(?i)|.*TLSv1\\.[23].*")
                          && text.matches("(?i)(\\s*TLSv1(\\.[123])?)*"),
                  "must be versions of TLS, with TLSv1.2 or TLSv1.3 among them"),
          config -> "",
          "TLSv1.2, TLSv1.3 or both. Older ones are never offered. Default: both.");

  public static final Setting<Integer> MAXCLIENTS =
      declareLive(
          "maxclients",
          Syntax.integer("COUNT", 1, Integer.MAX_VALUE),
          config -> "10000",
          "The most connections at once. Default: 10000, or what ulimit -n allows.");

  public static final Setting<Integer> TIMEOUT =
      declareLive(
          "timeout",
          Syntax.integer("SECONDS", 0, Integer.MAX_VALUE),
          config -> "0",
          "Closes a client that has been idle this long; 0 for never. Default: 0.");

  public static final Setting<Long> PROTO_MAX_BULK_LEN =
      declareLive(
          "proto-max-bulk-len",
          Syntax.bytes(1 << 20, RequestParser.MAX_BULK_BYTES),
          config -> "512mb",
          "The longest key or value. Default: 512mb.");

  public static final Setting<Long> CLIENT_QUERY_BUFFER_LIMIT =
      declareLive(
          "client-query-buffer-limit",
          Syntax.bytes(
              1 << 20,
              RequestParser.MAX_REQUEST_BYTES,
              MEMORY.heapBytes() / 2,
              "half of the heap (-Xmx)"),
          config ->
              ""
                  + Math.max(
                      1 << 20, Math.min(RequestParser.MAX_REQUEST_BYTES, MEMORY.heapBytes() / 4)),
          "The most input of one client that may wait, counting 64 bytes for each argument. Default: 1gb, or a quarter of a small heap.");

  public static final Setting<OutputLimits> CLIENT_OUTPUT_BUFFER_LIMIT =
      declareLive(
          "client-output-buffer-limit",
          new Syntax<>("CLASS HARD SOFT SECONDS ...", OutputLimits::parse),
          config -> OutputLimits.DEFAULT,
          "The unread replies at which a client is dropped. Default: normal 0 0 0 replica 256mb 64mb 60 pubsub 32mb 8mb 60; for a replica at most a quarter of the heap.");

  public static final Setting<Long> MAXMEMORY_CLIENTS =
      declareLive(
          "maxmemory-clients",
          Syntax.bytes(
                  0, Long.MAX_VALUE, MEMORY.mostClientBytes(), "all that this machine and JVM have")
              .orPercentOf(MAXMEMORY),
          config -> "" + MEMORY.clientBytes(),
          "The most that all clients' buffers may take, as a size or a percentage of maxmemory; beyond it the largest is dropped. 0 for no limit. Default: an eighth of the machine, or less with a small JVM.");

  public static final Setting<Optional<HostPort>> REPLICAOF =
      declare(
          "replicaof",
          new Syntax<>("HOST PORT", HostPort::parse).or("no one"),
          config -> "no one",
          "The primary to follow. REPLICAOF changes it. Default: no one.");

  public static final Setting<String> MASTERAUTH =
      declareLive("masterauth", Syntax.text("PASSWORD"), config -> "", "The primary's password.");

  public static final Setting<String> MASTERUSER =
      declareLive("masteruser", Syntax.text("NAME"), config -> "", "The user for that.");

  public static final Setting<Boolean> TLS_REPLICATION =
      declare(
          "tls-replication",
          Syntax.yesOrNo(),
          config -> "no",
          "Reaches the primary with TLS. Default: no.");

  public static final Setting<Long> REPL_BACKLOG_SIZE =
      declareLive(
          "repl-backlog-size",
          Syntax.bytes(16 << 10, 1 << 30, MEMORY.heapBytes() / 3, "a third of the heap (-Xmx)"),
          config -> "1mb",
          "The writes kept for replicas that reconnect. Default: 1mb.");

  public static final Setting<Integer> REPL_TIMEOUT =
      declareLive(
          "repl-timeout",
          Syntax.integer("SECONDS", 1, 1_000_000),
          config -> "60",
          "How long a replication link may be silent. Default: 60.");

  public static final Setting<Integer> REPL_PING_REPLICA_PERIOD =
      declareLive(
          "repl-ping-replica-period",
          Syntax.integer("SECONDS", 1, Integer.MAX_VALUE),
          config -> "10",
          "How often an idle primary pings. Default: 10.");

  public static final Setting<Boolean> REPLICA_SERVE_STALE_DATA =
      declareLive(
          "replica-serve-stale-data",
          Syntax.yesOrNo(),
          config -> "yes",
          "Whether a replica answers while its link is down. Default: yes.");

  public static final Setting<Boolean> REPLICA_ANNOUNCED =
      declareLive(
          "replica-announced",
          Syntax.yesOrNo(),
          config -> "yes",
          "Whether Sentinel lists this replica to clients. Default: yes.");

  public static final Setting<Integer> REPLICA_PRIORITY =
      declareLive(
          "replica-priority",
          Syntax.integer("NUMBER", 0, Integer.MAX_VALUE),
          config -> "100",
          "For Sentinel: the lowest is promoted first, and 0 never. Default: 100.");

  public static final Setting<String> REPLICA_ANNOUNCE_IP =
      declareLive(
          "replica-announce-ip",
          Syntax.text("HOST"),
          config -> "",
          "The address that the primary lists for this replica.");

  public static final Setting<Integer> REPLICA_ANNOUNCE_PORT =
      declareLive(
          "replica-announce-port",
          PORTS,
          config -> "0",
          "The port that it lists; 0 for the real one. Default: 0.");

  public static final Setting<Integer> MIN_REPLICAS_TO_WRITE =
      declareLive(
          "min-replicas-to-write",
          Syntax.integer("COUNT", 0, Integer.MAX_VALUE),
          config -> "0",
          "Refuses writes with fewer good replicas. Default: 0.");

  public static final Setting<Integer> MIN_REPLICAS_MAX_LAG =
      declareLive(
          "min-replicas-max-lag",
          Syntax.integer("SECONDS", 0, Integer.MAX_VALUE),
          config -> "10",
          "How long a good replica may be silent. Default: 10.");

  public static final Setting<Integer> SHUTDOWN_TIMEOUT =
      declareLive(
          "shutdown-timeout",
          Syntax.integer("SECONDS", 0, Integer.MAX_VALUE),
          config -> "10",
          "How long a shutdown waits for replicas to catch up. Default: 10.");

  private Settings() {}

  /** In an order in which a setting's fallback depends only on those before it. */
  public static List<Setting<?>> all() {
    return Collections.unmodifiableList(DECLARED);
  }

  /** One of these, or one of Redis's that is only read back. */
  public static Optional<Setting<?>> named(String name) {
    return DECLARED.stream()
        .filter(setting -> setting.name().equals(name))
        .findFirst()
        .or(() -> RedisSettings.named(name).map(RedisSettings.Inert::setting));
  }

  private static <T> Setting<T> declare(
      String name, Syntax<T> syntax, Function<Config, String> fallback, String description) {
    return add(new Setting<>(name, syntax, fallback, false, description));
  }

  private static <T> Setting<T> declareLive(
      String name, Syntax<T> syntax, Function<Config, String> fallback, String description) {
    return add(new Setting<>(name, syntax, fallback, true, description));
  }

  private static <T> Setting<T> add(Setting<T> setting) {
    DECLARED.add(setting);
    return setting;
  }

  /**
   * One for each 256 KiB, but more in a very small cache. There each shard loses about a page, and
   * the room kept for a rebuild is two shards' worth, so their sum is least at a square root.
   */
  public static int defaultShards(long maxmemory) {
    return maxmemory == 0
        ? 1024
        : (int)
            Math.max(
                1,
                Math.min(
                    1024, Math.max(maxmemory >> 18, (long) Math.sqrt((double) (maxmemory >> 11)))));
  }
}
