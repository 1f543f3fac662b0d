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
  private final boolean volatileOnly;

  EvictionPolicy(Order order, boolean volatileOnly) {
    this.order = order;
    this.volatileOnly = volatileOnly;
  }

  public static EvictionPolicy of(String label) {
    return valueOf(label.toUpperCase(Locale.ROOT).replace('-', '_'));
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** Whether it evicts only keys that have a deadline. */
  public boolean isVolatileOnly() {
    return volatileOnly;
  }
}
