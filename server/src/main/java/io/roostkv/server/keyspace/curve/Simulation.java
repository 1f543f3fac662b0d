package io.roostkv.server.keyspace.curve;

import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.shard.RecordView;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.Stream;

/**
 * Plays the requests for a sample of the keys against a {@link MiniatureCache} of each size
 * (Waldspurger, Saemundsson, Ahmad and Park, 2017). As in SHARDS, a key is sampled if its hash is
 * below a threshold. That is halved or doubled until the largest cache would hold a quarter to
 * nearly all of the keys that fit the fixed memory.
 *
 * <p>It assumes that a client stores a key that it has missed. So a cache which lacks a key that
 * the server has found gets that key.
 *
 * <p>The curve's monitor guards everything but {@link #isIdle} and {@link #bytesOf}.
 */
final class Simulation {
  private static final int ALL_KEYS = Integer.MAX_VALUE;

  // A sampled key stands for many, so one huge value would otherwise empty the caches.
  private static final int LARGEST_KEY_IS_ONE_IN = 32;

  // The caches' capacities depend a little on how many keys they hold.
  private static final int PLAYS_PER_RESIZE = 32;

  // With fewer keys, their mean size says too little about how many would fit.
  private static final int MIN_KEYS_TO_HALVE = 256;

  // Each call looks at an eighth of the keys.
  private static final int KEYS_PER_EXPIRY = SampledKeys.CAPACITY / 8;

  private final List<CacheSize> sizes;
  private final EvictionPolicy policy;
  private final SampledKeys keys = new SampledKeys();
  private final MiniatureCache[] caches;
  private final long[] capacities;
  private final boolean[] isFull;
  private final long saturatedUses;
  private final MissCounts counts;
  private int threshold = ALL_KEYS;
  private long plays;
  private int nextToExpire;
  private boolean hasDeadlines;

  /** Starts with empty caches, which add their misses to {@code counts}. */
  Simulation(List<CacheSize> sizes, EvictionPolicy policy, MissCounts counts) {
    this.sizes = sizes;
    this.policy = policy;
    this.counts = counts;
    caches = new MiniatureCache[sizes.size()];
    Arrays.setAll(caches, number -> new MiniatureCache(keys, policy, number));
    capacities = new long[caches.length];
    isFull = new boolean[caches.length];
    saturatedUses = Stream.of(caches).mapToLong(MiniatureCache::saturatedUses).sum();
    resize();
  }

  /** Keys whose sample bits are below this are played. */
  int threshold() {
    return threshold;
  }

  /** How many of the server's keys a sampled one stands for. */
  double weight() {
    return (ALL_KEYS + 1.0) / (threshold + 1.0);
  }

  /**
   * Whether a use of a key that has this size and deadline would change nothing. That holds for hot
   * keys, whose readers therefore do not meet at a lock.
   */
  boolean isIdle(long identity, long bytes, long deadlineMillis) {
    int key = keys.find(identity);
    return (keys.state(key) & saturatedUses) == saturatedUses
        && keys.bytes(key) == bytes
        && keys.deadline(key) == deadlineMillis;
  }

  /** The size that a key has here, or 0 if no cache has it. */
  int bytesOf(long identity) {
    return keys.bytes(keys.find(identity));
  }

  boolean isUnused() {
    return plays == 0;
  }

  /** Plays a read that the server has missed. */
  void miss(long identity, long nowMillis) {
    int key = keys.find(identity);
    if (key != SampledKeys.NONE && hasExpired(key, nowMillis)) {
      removeEverywhere(key);
    }
    counts.addServerMiss(weight());
    for (int size = 0; size < caches.length; size++) {
      if (caches[size].contains(key)) {
        caches[size].use(key);
      } else {
        counts.addMiss(size, weight());
      }
    }
  }

  /** Plays a request that has found or written a key. */
  void play(Access access, long identity, int sampleBits, long bytes, long deadlineMillis) {
    int known = keys.find(identity);
    while (known == SampledKeys.NONE && keys.isFull()) {
      setThreshold(threshold / 2);
    }
    if (sampleBits >= threshold) {
      return;
    }
    int key = known != SampledKeys.NONE ? known : keys.add(identity, sampleBits);
    int addedBytes = (int) Math.min(bytes, largestKeyBytes()) - keys.bytes(key);
    keys.describe(key, keys.bytes(key) + addedBytes, deadlineMillis);
    hasDeadlines |= deadlineMillis != RecordView.NO_DEADLINE;
    for (int size = 0; size < caches.length; size++) {
      MiniatureCache cache = caches[size];
      if (cache.contains(key)) {
        cache.update(key, addedBytes);
        // A cache that had the key would not have been sent the write that follows a miss.
        if (access != Access.CREATION) {
          cache.use(key);
        }
      } else {
        // An unknown key that the server has is older than the simulation.
        boolean wouldHaveIt = known == SampledKeys.NONE && sizes.get(size).multiple() >= 1;
        if (access == Access.HIT && !wouldHaveIt) {
          counts.addMiss(size, weight());
        }
        cache.add(key);
      }
    }
    for (int size = 0; size < caches.length; size++) {
      makeRoom(size, key);
    }
    if (++plays % PLAYS_PER_RESIZE == 0) {
      resize();
      fitSample();
    }
  }

  void remove(long identity) {
    int key = keys.find(identity);
    if (key != SampledKeys.NONE) {
      removeEverywhere(key);
    }
  }

  /** Removes the expired keys among the next few. */
  void removeSomeExpired(long nowMillis) {
    if (hasDeadlines) {
      removeIf(nextToExpire, nextToExpire + KEYS_PER_EXPIRY, key -> hasExpired(key, nowMillis));
      nextToExpire = (nextToExpire + KEYS_PER_EXPIRY) % SampledKeys.CAPACITY;
    }
  }

  /** Where nothing may be evicted, the write of {@code latest} would have been refused. */
  private void makeRoom(int size, int latest) {
    MiniatureCache cache = caches[size];
    while (cache.bytes() > capacities[size]) {
      isFull[size] = true;
      int victim = cache.evict();
      if (victim == SampledKeys.NONE) {
        if (!cache.contains(latest)) {
          return;
        }
        cache.remove(latest);
        victim = latest;
      }
      keys.release(victim);
    }
  }

  private void fitSample() {
    MiniatureCache largest = caches[caches.length - 1];
    double wouldFit =
        (double) capacities[caches.length - 1] * largest.size() / (double) largest.bytes();
    if (wouldFit > SampledKeys.CAPACITY && keys.size() >= MIN_KEYS_TO_HALVE) {
      setThreshold(threshold / 2);
    } else if (4 * wouldFit < SampledKeys.CAPACITY && threshold < ALL_KEYS) {
      setThreshold(2 * threshold + 1);
    }
  }

  private void setThreshold(int next) {
    threshold = next;
    removeIf(0, SampledKeys.CAPACITY, key -> keys.sampleBits(key) >= next);
    resize();
  }

  private void resize() {
    for (int size = 0; size < caches.length; size++) {
      capacities[size] =
          (long) (sizes.get(size).capacityFor(caches[size].size() * weight(), policy) / weight());
      if (isFull[size]) {
        caches[size].fitGhosts();
      }
    }
  }

  private long largestKeyBytes() {
    long share = capacities[caches.length - 1] / LARGEST_KEY_IS_ONE_IN;
    return threshold == ALL_KEYS
        ? Integer.MAX_VALUE
        : Math.max(1, Math.min(share, Integer.MAX_VALUE));
  }

  private boolean hasExpired(int key, long nowMillis) {
    return keys.deadline(key) != RecordView.NO_DEADLINE && keys.deadline(key) < nowMillis;
  }

  private void removeIf(int from, int to, IntPredicate shouldRemove) {
    for (int key = from; key < to; key++) {
      if (keys.state(key) != 0 && shouldRemove.test(key)) {
        removeEverywhere(key);
      }
    }
  }

  private void removeEverywhere(int key) {
    for (MiniatureCache cache : caches) {
      if (cache.contains(key)) {
        cache.remove(key);
      }
    }
    keys.release(key);
  }
}
