package io.roostkv.server.metrics;

import io.roostkv.server.stats.ThreadStats;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Sorts error replies by their code, for the metrics port. A script can make up a code from a key
 * or an argument, so only the server's own codes are named.
 */
final class ErrorKinds {
  private static final String OTHER = "other";

  static final List<String> ALL =
      List.of(
          "ERR",
          "WRONGTYPE",
          "OOM",
          "MISCONF",
          "READONLY",
          "NOAUTH",
          "WRONGPASS",
          "NOPERM",
          "BUSY",
          "LOADING",
          "MASTERDOWN",
          "NOREPLICAS",
          "EXECABORT",
          "NOSCRIPT",
          "NOGROUP",
          "BUSYGROUP",
          "BUSYKEY",
          "UNBLOCKED",
          "MOVED",
          "ASK",
          "TRYAGAIN",
          "CROSSSLOT",
          "CLUSTERDOWN",
          OTHER);

  private ErrorKinds() {}

  /** The count of each kind that has occurred. */
  static Map<String, Long> count(ThreadStats stats) {
    var counts = new TreeMap<String, Long>();
    stats
        .errors()
        .forEach(
            (code, count) -> counts.merge(ALL.contains(code) ? code : OTHER, count, Long::sum));
    return counts;
  }
}
