package io.roostkv.server.keyspace;

import java.util.Locale;

/** Which keys go when memory is at its limit. The names are Redis's. */
public enum EvictionPolicy {
  NOEVICTION(Order.NONE, false),
  ALLKEYS_LRU(Order.LEAST_RECENT, false),
  ALLKEYS_LFU(Order.LEAST_FREQUENT, false),
  ALLKEYS_RANDOM(Order.RANDOM, false),
  VOLATILE_LRU(Order.LEAST_RECENT, true),
  VOLATILE_LFU(Order.LEAST_FREQUENT, true),
  VOLATILE_RANDOM(Order.RANDOM, true),
  VOLATILE_TTL(Order.SOONEST_DEADLINE, true);

  enum Order {
    NONE,
    LEAST_RECENT,
    LEAST_FREQUENT,
    RANDOM,
    SOONEST_DEADLINE
  }

  final Order order;
  final boolean needsDeadline;

  EvictionPolicy(Order order, boolean needsDeadline) {
    this.order = order;
    this.needsDeadline = needsDeadline;
  }

  public static EvictionPolicy of(String label) {
    return valueOf(label.toUpperCase(Locale.ROOT).replace('-', '_'));
  }
}
