package io.roostkv.server.config;

import io.roostkv.common.Resources;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The names that Redis and Valkey have for settings, and those of their settings that Roost does
 * not act on.
 */
public final class RedisSettings {
  /** What becomes of a value other than the default. */
  enum Kind {
    /** It is an error, since ignoring it would let in someone who was meant to be kept out. */
    SECURITY,
    /**
     * It would change what users see. So it gets a warning at start-up, and CONFIG SET refuses it.
     */
    UNSUPPORTED,
    /** It tunes Redis's internals. It is accepted and read back. */
    TUNING
  }

  record Inert(Kind kind, String fallback, Setting<String> setting) {}

  // Prefixes of settings in versions of Redis that the table does not cover. Such a setting only
  // gets a warning. No prefix resembles requirepass, so that a typo in that name stays an error.
  private static final Pattern OTHER_VERSIONS =
      Pattern.compile(
          "(active|acllog|aof-|cluster-|crash-|hash-max|hll-|jemalloc|latency-|lazyfree-|lfu-|list-|lua-|oom-score|rdb|repl-disk"
              + "|set-|stream-node|syslog-|tcp-|tls-(session|dh)|zset-max|io-threads|shutdown-on-|replica-ignore-).*|loadmodule|gopher-enabled");

  private static final Pattern OLDER =
      Pattern.compile(
          "replicaof|cluster-replica-.*|replica-(priority|read-only|serve-stale-data|announce-.*|lazy-flush|ignore-maxmemory)|.+-replicas?-(to-write|max-lag|period)|(hash|list|zset)-max-listpack-.*");

  private static final Map<String, String> RENAMED =
      Map.of(
          "lua-time-limit",
          "busy-reply-threshold",
          "primaryauth",
          "masterauth",
          "primaryuser",
          "masteruser",
          "commandlog-execution-slower-than",
          "slowlog-log-slower-than",
          "commandlog-slow-execution-max-len",
          "slowlog-max-len");

  /** Read on first use, as most servers never need it. */
  private static final class Table {
    static final Map<String, Inert> BY_NAME = read();
  }

  private RedisSettings() {}

  /** Today's name for a setting, in any letter case. */
  public static String canonical(String name) {
    String lowerCase = name.toLowerCase(Locale.ROOT);
    return RENAMED
        .getOrDefault(lowerCase, lowerCase)
        .replace("slave", "replica")
        .replace("ziplist", "listpack")
        .replace("aof_rewrite", "aof-rewrite")
        .replace("_cpulist", "-cpulist");
  }

  /** The other names that CONFIG GET answers to. */
  public static Stream<String> olderNames() {
    return Stream.concat(
        RENAMED.keySet().stream(),
        Stream.concat(Settings.all().stream(), all())
            .map(Setting::name)
            .filter(name -> OLDER.matcher(name).matches())
            .map(name -> name.replace("replica", "slave").replace("listpack", "ziplist")));
  }

  public static Stream<Setting<?>> all() {
    return Table.BY_NAME.values().stream().map(Inert::setting);
  }

  static Optional<Inert> named(String name) {
    return Optional.ofNullable(Table.BY_NAME.get(name));
  }

  /** Whether a name that is no setting here may be one in some version of Redis. */
  public static boolean isOfAnotherVersion(String name) {
    return OTHER_VERSIONS.matcher(name).matches();
  }

  private static Map<String, Inert> read() {
    return Resources.text(RedisSettings.class, "redis-settings.txt")
        .lines()
        .filter(line -> !line.isEmpty() && !line.startsWith("#"))
        .map(line -> (line + " ").split(" ", 3))
        .collect(
            Collectors.toMap(
                words -> words[1],
                words ->
                    inert(
                        Kind.valueOf(words[0].toUpperCase(Locale.ROOT)),
                        words[1],
                        words[2].strip())));
  }

  private static Inert inert(Kind kind, String name, String fallback) {
    Function<String, String> parser =
        text -> {
          if (kind != Kind.TUNING && !text.equalsIgnoreCase(fallback)) {
            throw new IllegalArgumentException(
                "can't set immutable config: Roost supports only '" + fallback + "'");
          }
          return text.matches("(?i)\\d+[kmg]b?")
              ? Long.toString(Syntax.bytesOf(text))
              : checked(text, fallback);
        };
    return new Inert(
        kind,
        fallback,
        new Setting<>(name, new Syntax<>("VALUE ...", parser), config -> fallback, true, ""));
  }

  private static String checked(String text, String fallback) {
    if (fallback.matches("-?\\d+") && !text.matches("-?\\d{1,20}")) {
      throw new IllegalArgumentException("argument couldn't be parsed into an integer");
    }
    return text;
  }
}
