package io.roostkv.server.config;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.catalog.Catalog;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import java.net.InetAddress;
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
  private static final Syntax<Integer> PORTS = Syntax.integer("PORT", 0, 65535);

  public static final Setting<Integer> PORT =
      declare(
          "port",
          PORTS,
          config -> DEFAULT_PORT,
          "The port for clients; 0 picks a free one. Default: 6379.");

  public static final Setting<InetAddress> BIND =
      declare(
          "bind",
          Syntax.address(),
          config -> "127.0.0.1",
          "The address that both ports listen on. Default: 127.0.0.1.");

  public static final Setting<Optional<Integer>> METRICS_PORT =
      declare(
          "metrics-port",
          PORTS.or("off"),
          config -> DEFAULT_METRICS_PORT,
          "The port for the live page, /metrics and /health; 0 picks a free one, off opens none. Default: 9379.");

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

  public static final Setting<Integer> SHARDS =
      declare(
          "shards",
          Syntax.integer("COUNT", 1, 65536),
          config -> "1024",
          "Shards per database, 1 to 65536. Pauses grow with a shard's size. Default: 1024.");

  public static final Setting<Integer> CHOICES =
      declare(
          "choices",
          Syntax.integer("COUNT", 1, Balancer.MAX_CHOICES),
          config -> "2",
          "Candidate shards per key, 1 to 4; a new key goes to the emptiest. Default: 2.");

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
          "Gives a flooded shard a secret hash function. Default: yes.");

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

  private Settings() {}

  /** In an order in which a setting's fallback depends only on those before it. */
  public static List<Setting<?>> all() {
    return Collections.unmodifiableList(DECLARED);
  }

  public static Optional<Setting<?>> named(String name) {
    return DECLARED.stream().filter(setting -> setting.name().equals(name)).findFirst();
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
}
