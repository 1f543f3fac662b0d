package io.roostkv.server.config;

import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** How Roost treats the Redis settings that it does not implement. */
public final class RedisSettings {
  /** The settings that tools read with CONFIG GET, with the only value that they have here. */
  public static final Map<String, String> FIXED =
      Map.of(
          "databases",
          "16",
          "replica-read-only",
          "yes",
          "replica-serve-stale-data",
          "yes",
          "aof-use-rdb-preamble",
          "yes",
          "rdbchecksum",
          "yes",
          "cluster-enabled",
          "no",
          "daemonize",
          "no");

  // Ignoring one of these would let in someone who was meant to be kept out.
  private static final Pattern SECURITY =
      Pattern.compile(
          "user|aclfile|rename-command|tls-(ciphers|ciphersuites|protocols|ca-cert-dir|client-.*|key-file-pass)");

  // Listed, so that a mistyped requirepass is an error and not one more ignored line.
  private static final Pattern HARMLESS =
      Pattern.compile(
          "(active|acl-pubsub|acllog|aof-|cluster-|crash-|hash-max|hll-|jemalloc|latency-|lazyfree-|lfu-|list-|lua-|oom-score|rdb|repl-disk"
              + "|set-|socket-mark|stream-node|syslog-|tcp-|tls-(session|prefer|cluster|dh)|unixsocket|zset-max|io-threads|shutdown-on-).*|.*[_-]cpulist"
              + "|always-show-logo|bind-source-addr|daemonize|databases|disable-thp|dynamic-hz|enable-(module-command|protected-configs)|hz|ignore-warnings"
              + "|loadmodule|locale-collate|logfile|loglevel|maxmemory-(samples|eviction-tenacity)|no-appendfsync-on-rewrite|pidfile"
              + "|proc-title-template|propagation-error-behavior|repl-(backlog-ttl|disable-tcp-nodelay)|replica-(announced|ignore-.*|lazy-flush|read-only|serve-stale-data)"
              + "|sanitize-dump-payload|supervised");

  private RedisSettings() {}

  /** Today's name for a setting, in any letter case. */
  public static String canonical(String name) {
    return name.toLowerCase(Locale.ROOT)
        .replace("slave", "replica")
        .replace("lua-time-limit", "busy-reply-threshold");
  }

  static boolean guardsAccess(String name) {
    return SECURITY.matcher(name).matches();
  }

  static boolean isHarmless(String name) {
    return HARMLESS.matcher(name).matches();
  }
}
