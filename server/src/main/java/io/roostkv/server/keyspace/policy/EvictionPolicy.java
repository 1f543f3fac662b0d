package io.roostkv.server.keyspace.policy;

import io.roostkv.server.shard.EvictionQueue;
import io.roostkv.server.shard.RecordView;
import java.util.Locale;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Which keys go when memory is at its limit. The names are Redis's.
 *
 * <p>LRU is CLOCK (Corbató, 1968): a key at the head of the queue goes round again if it has been
 * used since it joined. LFU is S3-FIFO (Yang, Zhang, Qiu, Yue and Rashmi, 2023): a new key waits in
 * a small queue, and only enters the main one if it is used twice there, or returns soon after its
 * eviction. In the main queue each use, of up to three, earns another round.
 */
public enum EvictionPolicy {
  NOEVICTION(Order.NONE, false),
  ALLKEYS_LRU(Order.LEAST_RECENT, false),
  ALLKEYS_LFU(Order.LEAST_FREQUENT, false),
  ALLKEYS_RANDOM(Order.RANDOM, false),
  VOLATILE_LRU(Order.LEAST_RECENT, true),
  VOLATILE_LFU(Order.LEAST_FREQUENT, true),
  VOLATILE_RANDOM(Order.RANDOM, true),
  VOLATILE_TTL(Order.SOONEST_DEADLINE, true);

  /** The share of a cache that S3-FIFO keeps on probation, both of its keys and of its bytes. */
  public static final double PROBATION_SHARE = 0.1;

  private static final int USES_TO_END_PROBATION = 2;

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

  public boolean evicts() {
    return order != Order.NONE;
  }

  /** Whether keys go in the order of their queues. Otherwise they go by deadline, or not at all. */
  public boolean hasQueues() {
    return order != Order.NONE && order != Order.SOONEST_DEADLINE;
  }

  public boolean hasProbation() {
    return order == Order.LEAST_FREQUENT;
  }

  /** The count at which a key's uses stop rising. */
  public int maxUses() {
    return order == Order.LEAST_FREQUENT ? RecordView.MAX_USES : 1;
  }

  /** Whether so much of a cache is on probation that its main queue has yet to fill. */
  public static boolean isWarmingUp(double probationShare) {
    return probationShare > 2 * PROBATION_SHARE;
  }

  /**
   * Whether a key at the head of a queue stays. Keys that an earlier policy has left on probation
   * all do. While the cache {@link #isWarmingUp}, one use is enough, as it displaces no proven key.
   */
  public boolean spares(EvictionQueue queue, int uses, boolean isWarmingUp) {
    if (queue == EvictionQueue.PROBATION) {
      return !hasProbation() || uses >= (isWarmingUp ? 1 : USES_TO_END_PROBATION);
    }
    return order == Order.RANDOM ? ThreadLocalRandom.current().nextBoolean() : uses > 0;
  }

  /** The uses that are left to a key which has been spared. */
  public int usesAfterSparing(EvictionQueue queue, int uses, boolean isWarmingUp) {
    if (queue == EvictionQueue.PROBATION && !(hasProbation() && isWarmingUp)) {
      return hasProbation() ? 0 : uses;
    }
    return Math.max(0, Math.min(uses, maxUses()) - 1);
  }
}
