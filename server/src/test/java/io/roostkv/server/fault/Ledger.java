package io.roostkv.server.fault;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * What clients have been told of some values that only ever rise, and by whom. A value that is then
 * seen lower has been undone.
 */
final class Ledger {
  /** A value, and the commands that raise it by one and read it. */
  enum Counter {
    STRING("INCR n", "GET n"),
    OTHER_STRING("INCR m", "GET m"),
    FIELD("HINCRBY large-hash n 1", "HGET large-hash n"),
    SMALL_FIELD("HINCRBY small-hash n 1", "HGET small-hash n"),
    MEMBERS("SADD set ?", "SCARD set"),
    ELEMENTS("RPUSH list " + "e".repeat(300), "LLEN list"),
    SCORE("ZINCRBY ranking 1 m", "ZSCORE ranking m"),
    RANKED("ZADD ranking 1 ?", "ZCARD ranking"),
    ENTRIES("XADD events * f ?", "XLEN events"),
    LENGTH("APPEND large-string x", "STRLEN large-string");

    final String raise;
    final String read;

    Counter(String raise, String read) {
      this.raise = raise;
      this.read = read;
    }
  }

  private final List<Map<Counter, Long>> told = new ArrayList<>();
  private final int[] primaries;

  /** {@code primaries} gives each node's primary, or -1. */
  Ledger(int[] primaries) {
    this.primaries = primaries;
    IntStream.of(primaries).forEach(node -> told.add(new EnumMap<>(Counter.class)));
  }

  /** The least that a node may answer to a request that is sent from now on. */
  synchronized long floor(int node, Counter counter) {
    return told.get(node).getOrDefault(counter, 0L);
  }

  /** What a replica shows, those that it follows must have too. */
  synchronized void record(int node, Counter counter, long value) {
    for (int each = node; each >= 0; each = primaries[each]) {
      told.get(each).merge(counter, value, Math::max);
    }
  }
}
