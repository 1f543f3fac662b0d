package io.roostkv.server.config;

import static io.roostkv.server.config.Syntax.atLeast;
import static io.roostkv.server.config.Syntax.integer;
import static io.roostkv.server.config.Syntax.oneOf;
import static io.roostkv.server.config.Syntax.yesOrNo;

import io.roostkv.common.Suggestions;
import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.catalog.Catalog;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.server.resp.RequestParser;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The settings of listening, hashing, commands and clients, and the list of all settings. Flags,
 * environment variables, help and CONFIG GET follow from that list.
 */
public final class Settings {
  public static final String DEFAULT_PORT = "6379";
  public static final String DEFAULT_METRICS_PORT = "9379";

  private static final int MAX_DATABASES = 100_000;
  private static final Declarations DECLARED = new Declarations();
  private static final MemoryBudget MEMORY = MemoryBudget.OF_THIS_PROCESS;

  public static final Setting<Integer> PORT =
      DECLARED.fixed(
          "port",
          Syntax.port(),
          config -> DEFAULT_PORT,
          "The port for clients; 0 picks a free one. Default: 6379.");

  public static final Setting<List<Binding>> BIND =
      DECLARED.fixed(
          "bind",
          new Syntax<>("ADDRESS ...", Binding::parse),
          "127.0.0.1",
          "The addresses that all ports listen on. One that starts with - is skipped if the machine lacks it.");

  public static final Setting<Optional<Path>> UNIXSOCKET =
      DECLARED.fixed(
          "unixsocket",
          Syntax.file(),
          "",
          "A Unix socket for clients. Beside it, port 0 opens no TCP port.");

  public static final Setting<String> UNIXSOCKETPERM =
      DECLARED.fixed(
          "unixsocketperm",
          Syntax.text("MODE")
              .checked(
                  (mode, config) -> mode.matches("0?[0-7]{1,3}"),
                  "must be an octal mode such as 770"),
          "0",
          "Its mode, as in 770; 0 leaves it to the umask.");

  public static final Setting<String> UNIXSOCKETGROUP =
      DECLARED.fixed("unixsocketgroup", Syntax.text("NAME"), "", "Its group.");

  public static final Setting<Integer> TCP_BACKLOG =
      DECLARED.fixed(
          "tcp-backlog",
          integer("COUNT", 0),
          config -> "0",
          "The connections that may wait to be accepted. Default: 0, as many as the kernel allows.");

  public static final Setting<Integer> TCP_KEEPALIVE =
      DECLARED.live(
          "tcp-keepalive",
          integer("SECONDS", 0),
          "300",
          "The silence after which a client's machine is probed; 0 for never.");

  public static final Setting<Boolean> CLUSTER_ENABLED =
      DECLARED.fixed("cluster-enabled", yesOrNo(), "no", "Makes this server a node for a cluster.");

  public static final Setting<Optional<Integer>> METRICS_PORT =
      DECLARED.fixed(
          "metrics-port",
          Syntax.port().or("off"),
          config ->
              config.get(CLUSTER_ENABLED)
                  ? ClusterSettings.defaultMetricsPort(config)
                  : DEFAULT_METRICS_PORT,
          "The port for the live page, /metrics, /health and /ready; 0 picks a free one, off opens none. Default: 9379, or in a cluster port plus 3000.");

  public static final Setting<Catalog> PLUGIN =
      DECLARED.fixed(
          "plugin",
          Syntax.plugins(),
          "",
          "A jar that provides tables or hash families. May be repeated.");

  public static final Setting<TableKind> TABLE =
      DECLARED.live(
          "table",
          Syntax.named(Catalog::table, PLUGIN),
          config -> "cuckoo",
          "The hash table: "
              + String.join(", ", TableKinds.BUILT_IN.names())
              + ". Default: cuckoo.");

  public static final Setting<HashFamily> HASH =
      DECLARED.live(
          "hash",
          Syntax.named(Catalog::family, PLUGIN),
          config -> "siphash",
          "The tables' hash family: "
              + String.join(", ", HashFamilies.BUILT_IN.names())
              + ", or polynomial-K for K-wise independence. Some keys collide under every seed of "
              + String.join(
                  ", ",
                  HashFamilies.BUILT_IN.all().stream()
                      .filter(family -> family.knownWeakness().isPresent())
                      .map(HashFamily::name)
                      .toList())
              + ". Default: siphash.");

  public static final Setting<HashFamily> ROUTE_HASH =
      DECLARED.fixed(
          "route-hash",
          Syntax.named(Catalog::family, PLUGIN),
          config -> config.get(HASH).name(),
          "The family that picks a key's shards, with the same choices and weaknesses as hash. Default: the same as hash.");

  public static final Setting<Long> MAXMEMORY =
      DECLARED.live(
          "maxmemory",
          Syntax.bytes(0, MEMORY.poolBytes(), "all that this machine and JVM leave for data"),
          "0",
          "The most that data may take, as in 2gb; 0 leaves it to the machine.");

  public static final Setting<String> MAXMEMORY_POLICY =
      DECLARED.live(
          "maxmemory-policy",
          oneOf(
              "noeviction",
              "allkeys-lru",
              "allkeys-lfu",
              "allkeys-random",
              "volatile-lru",
              "volatile-lfu",
              "volatile-random",
              "volatile-ttl"),
          "noeviction",
          "Which keys go at the limit: noeviction, allkeys-lru, -lfu or -random, or volatile-lru, -lfu, -random or -ttl.");

  public static final Setting<Integer> SHARDS =
      DECLARED.fixed(
          "shards",
          integer("COUNT", 1, 65536),
          config -> "" + defaultShards(config.get(MAXMEMORY)),
          "Shards per database, 1 to 65536. Default: 1024, or fewer under a maxmemory below 256 MiB.");

  public static final Setting<Integer> CHOICES =
      DECLARED.fixed(
          "choices",
          integer("COUNT", 1, Balancer.MAX_CHOICES),
          "2",
          "Candidate shards per key, 1 to 4.");

  public static final Setting<Integer> BALANCE_SLACK =
      DECLARED.live(
          "balance-slack",
          integer("KEYS", 0, 1_000_000),
          "16",
          "A new key goes to its first candidate unless that has this many more keys than another.");

  public static final Setting<Double> LOAD_FACTOR =
      DECLARED.live(
          "load-factor",
          Syntax.fraction(0.05, 0.999),
          config -> Double.toString(config.get(TABLE).defaultLoadFactor()),
          "The load at which a shard's table grows, 0.05 to 0.999. Default: the table's own.");

  public static final Setting<Boolean> FLOOD_GUARD =
      DECLARED.live(
          "flood-guard", yesOrNo(), "yes", "Gives a flooded segment a secret hash function.");

  public static final Setting<Boolean> KEY_SAMPLING =
      DECLARED.live(
          "key-sampling",
          yesOrNo(),
          "yes",
          "Samples requests' keys, for HOTKEYS and the skew metrics.");

  public static final Setting<Boolean> MISS_RATIO_CURVE =
      DECLARED.live(
          "miss-ratio-curve",
          yesOrNo(),
          "yes",
          "Estimates a cache's misses with more or less memory.");

  public static final Setting<String> ENABLE_DEBUG_COMMAND =
      DECLARED.fixed(
          "enable-debug-command",
          oneOf("no", "yes", "local"),
          "no",
          "Allows DEBUG PROBE, which reveals the hash function: yes, no, or local for loopback clients.");

  public static final Setting<Optional<Long>> SEED =
      DECLARED.fixed(
          "seed",
          Syntax.anyLong().or("random"),
          config -> "random",
          "Fixes the hash functions, for repeatable experiments. Whoever knows it can aim"
              + " collisions. Default: random, from SecureRandom.");

  public static final Setting<Long> SLOWLOG_LOG_SLOWER_THAN =
      DECLARED.live(
          "slowlog-log-slower-than",
          Syntax.anyLong(),
          "10000",
          "The microseconds from which SLOWLOG keeps a command; negative for none.");

  public static final Setting<Integer> SLOWLOG_MAX_LEN =
      DECLARED.live(
          "slowlog-max-len", atLeast("COUNT", 0), "128", "The commands that SLOWLOG keeps.");

  public static final Setting<Integer> SLOWLOG_ENTRY_MAX_ARGC =
      DECLARED.live(
          "slowlog-entry-max-argc",
          atLeast("COUNT", 2),
          "32",
          "The arguments that SLOWLOG and COMMANDLOG keep of a command.");

  public static final Setting<Integer> SLOWLOG_ENTRY_MAX_STRING_LEN =
      DECLARED.live(
          "slowlog-entry-max-string-len",
          atLeast("BYTES", 1),
          "128",
          "The bytes that SLOWLOG and COMMANDLOG keep of an argument.");

  public static final Setting<Long> COMMANDLOG_REQUEST_LARGER_THAN =
      DECLARED.live(
          "commandlog-request-larger-than",
          Syntax.anyLong(),
          "1048576",
          "The bytes from which COMMANDLOG keeps a request; negative for none.");

  public static final Setting<Integer> COMMANDLOG_LARGE_REQUEST_MAX_LEN =
      DECLARED.live(
          "commandlog-large-request-max-len",
          atLeast("COUNT", 0),
          "128",
          "The large requests that COMMANDLOG keeps.");

  public static final Setting<Long> COMMANDLOG_REPLY_LARGER_THAN =
      DECLARED.live(
          "commandlog-reply-larger-than",
          Syntax.anyLong(),
          "1048576",
          "The bytes of reply from which COMMANDLOG keeps a command; negative for none.");

  public static final Setting<Integer> COMMANDLOG_LARGE_REPLY_MAX_LEN =
      DECLARED.live(
          "commandlog-large-reply-max-len",
          atLeast("COUNT", 0),
          "128",
          "The commands with large replies that COMMANDLOG keeps.");

  public static final Setting<Integer> LATENCY_MONITOR_THRESHOLD =
      DECLARED.live(
          "latency-monitor-threshold",
          atLeast("MILLISECONDS", 0),
          "0",
          "The duration from which LATENCY keeps a command's; 0 for none.");

  public static final Setting<Boolean> LATENCY_TRACKING =
      DECLARED.live(
          "latency-tracking",
          yesOrNo(),
          "yes",
          "Shows each command's durations in INFO and LATENCY HISTOGRAM.");

  public static final Setting<List<Double>> LATENCY_PERCENTILES =
      DECLARED.live(
          "latency-tracking-info-percentiles",
          Syntax.percentiles(),
          "50 99 99.9",
          "The percentiles that INFO shows.");

  public static final Setting<Integer> DATABASES =
      DECLARED.fixed(
          "databases",
          integer("COUNT", 1)
              .capped(count -> Math.min(count, MAX_DATABASES), "the most that Roost has"),
          "16",
          "The number of databases.");

  public static final Setting<Integer> STREAM_NODE_MAX_ENTRIES =
      DECLARED.live(
          "stream-node-max-entries",
          atLeast("COUNT", 0),
          "100",
          "The most entries that trimming with ~ may leave over.");

  public static final int MAX_IDMP_SECONDS = 86_400;
  public static final int MAX_IDMP_SIZE = 10_000;

  public static final Setting<Integer> STREAM_IDMP_DURATION =
      DECLARED.live(
          "stream-idmp-duration",
          integer("SECONDS", 1, MAX_IDMP_SECONDS),
          "100",
          "How long a stream remembers a message of XADD IDMP, unless XCFGSET says otherwise.");

  public static final Setting<Integer> STREAM_IDMP_MAXSIZE =
      DECLARED.live(
          "stream-idmp-maxsize",
          integer("COUNT", 1, MAX_IDMP_SIZE),
          "100",
          "How many such messages of one producer a stream remembers.");

  public static final Setting<String> NOTIFY_KEYSPACE_EVENTS =
      DECLARED.live(
          "notify-keyspace-events",
          new Syntax<>("LETTERS", EventClass::normalize),
          "",
          "The keyspace notifications to publish, as in Ex or KEA. Default: none.");
  public static final Setting<Long> TRACKING_TABLE_MAX_KEYS =
      DECLARED.live(
          "tracking-table-max-keys",
          Syntax.anyLong().checked((keys, config) -> keys >= 0, "must not be negative"),
          "1000000",
          "The keys that CLIENT TRACKING remembers, in at most an eighth of the heap; 0 for that limit alone.");
  public static final Setting<String> SCRIPT_LOCKING =
      DECLARED.live(
          "script-locking",
          oneOf("exclusive", "declared"),
          "exclusive",
          "With exclusive, a script runs alone and may use any key. With declared, scripts run in parallel and may use only their KEYS.");
  public static final Setting<Long> SCRIPT_MAX_MEMORY =
      DECLARED.live(
          "script-max-memory",
          Syntax.bytes(4 << 20, 1 << 30),
          config -> "" + MEMORY.scriptBytes(),
          "The most that a script's values may take. Default: a 32nd of the machine, from 8mb to 256mb.");
  public static final Setting<Integer> BUSY_REPLY_THRESHOLD =
      DECLARED.live(
          "busy-reply-threshold",
          atLeast("MILLISECONDS", 0),
          "5000",
          "How long a script runs before other clients get BUSY and may kill it; 0 for ever.");
  public static final Setting<Integer> THREADS =
      DECLARED.fixed(
          "threads",
          integer("COUNT", 1, 1024),
          config -> Integer.toString(Math.min(1024, Runtime.getRuntime().availableProcessors())),
          "Threads that serve clients. Default: one per core.");

  public static final Setting<String> TRANSPORT =
      DECLARED.fixed(
          "transport",
          oneOf("auto", "io_uring", "epoll", "kqueue", "nio"),
          config -> "auto",
          "io_uring, epoll, kqueue or nio. Default: auto, the first of these that works.");

  public static final Setting<Integer> MAXCLIENTS =
      DECLARED.live(
          "maxclients",
          atLeast("COUNT", 1),
          config -> "10000",
          "The most connections at once. Default: 10000, or what ulimit -n allows.");

  public static final Setting<Integer> TIMEOUT =
      DECLARED.live(
          "timeout",
          integer("SECONDS", 0),
          "0",
          "Closes a client that has been idle this long; 0 for never.");

  public static final Setting<Long> PROTO_MAX_BULK_LEN =
      DECLARED.live(
          "proto-max-bulk-len",
          Syntax.bytes(
              1 << 20, RequestParser.MAX_BULK_BYTES, "the longest string that Roost holds"),
          "512mb",
          "The longest key or value.");

  public static final Setting<Long> CLIENT_QUERY_BUFFER_LIMIT =
      DECLARED.live(
          "client-query-buffer-limit",
          Syntax.bytes(
              1 << 20,
              Math.min(RequestParser.MAX_REQUEST_BYTES, MEMORY.heapBytes() / 2),
              "half of the heap (-Xmx), or the longest request that Roost reads"),
          config ->
              ""
                  + Math.max(
                      1 << 20, Math.min(RequestParser.MAX_REQUEST_BYTES, MEMORY.heapBytes() / 4)),
          "The most input of one client that may wait, counting 64 bytes for each argument. Default: 1gb, or a quarter of a small heap.");

  public static final Setting<OutputLimits> CLIENT_OUTPUT_BUFFER_LIMIT =
      DECLARED.live(
          "client-output-buffer-limit",
          new Syntax<>("CLASS HARD SOFT SECONDS ...", OutputLimits::parse)
              .capped(
                  limits -> limits.withReplicaAtMost(MEMORY.mostReplicaBytes()),
                  "half of the heap (-Xmx) for a replica"),
          config -> OutputLimits.DEFAULT,
          "The unread replies at which a client is dropped. Default: normal 0 0 0 replica 256mb 64mb 60 pubsub 32mb 8mb 60; for a replica at most a quarter of the heap.");

  public static final Setting<Long> MAXMEMORY_CLIENTS =
      DECLARED.live(
          "maxmemory-clients",
          Syntax.bytes(0, MEMORY.mostClientBytes(), "all that this machine and JVM have")
              .orPercentOf(MAXMEMORY),
          config -> "" + MEMORY.clientBytes(),
          "The most that all clients' buffers may take, as a size or a percentage of maxmemory; beyond it the largest is dropped. 0 for no limit. Default: an eighth of the machine, or less with little direct memory.");

  /**
   * The list has a holder class, so that initializing {@code Settings} does not initialize the
   * other groups, which refer back to it.
   */
  private static final class Every {
    static final List<Setting<?>> SETTING =
        Stream.of(
                DECLARED,
                StorageSettings.DECLARED,
                AccessSettings.DECLARED,
                ReplicationSettings.DECLARED,
                ClusterSettings.DECLARED,
                SearchSettings.DECLARED,
                ProcessSettings.DECLARED)
            .flatMap(Declarations::stream)
            .toList();
  }

  private Settings() {}

  /** In an order in which a setting's fallback depends only on those before it. */
  public static List<Setting<?>> all() {
    return Every.SETTING;
  }

  /** Finds one of Roost's settings, or one of Redis's that Roost accepts but does not act on. */
  public static Optional<Setting<?>> named(String name) {
    return all().stream()
        .filter(setting -> setting.name().equals(name))
        .findFirst()
        .or(() -> RedisSettings.named(name).map(RedisSettings.Inert::setting));
  }

  /**
   * The default number of shards: one for each 256 KiB of {@code maxmemory}, but more in a very
   * small cache. Each shard wastes about a page, which favours few shards. Two shards' worth of
   * memory is kept free for rebuilds, which favours many. The sum of the two is least when the
   * number grows with the square root of the memory.
   */
  public static int defaultShards(long maxmemory) {
    long shards = Math.max(maxmemory >> 18, (long) Math.sqrt((double) (maxmemory >> 11)));
    return maxmemory == 0 ? 1024 : (int) Math.max(1, Math.min(1024, shards));
  }

  /** The words to add to an error about a mistyped setting. See {@link Suggestions#forName}. */
  public static String suggest(String typed, String prefix, String... otherNames) {
    return Suggestions.forName(
        typed, prefix, Stream.concat(all().stream().map(Setting::name), Stream.of(otherNames)));
  }
}
