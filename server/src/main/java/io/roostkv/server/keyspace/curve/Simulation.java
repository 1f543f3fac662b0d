package io.roostkv.server.keyspace.curve;

import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.shard.RecordView;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * Plays the requests for a sample of the keys against a {@link MiniatureCache} of each size
 * (Waldspurger, Saemundsson, Ahmad and Park, 2017). As in SHARDS, a key is sampled if its hash is
 * below a threshold. That is halved or doubled until the largest cache would hold a quarter to
 * nearly all of the keys that fit the fixed memory.
 *
 * <p>It assumes that a client stores a key that it has missed. So a cache which lacks a key that
 * the server has found gets that key, and one which has a key that the server has missed is spared
 * the writes that follow.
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

  // The search for expired keys goes round in 0.4 s, in steps that delay no request much.
  private static final int SWEPT_PER_MILLI = SampledKeys.CAPACITY / 400;
  private static final int MAX_SWEPT_AT_ONCE = 1024;

  // Writes that come this soon after a key's creation are part of storing it.
  private static final int PLAYS_PER_FILL = 16;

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
  private long sweptMillis;
  private int toSweep;
  private int nextToSweep;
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
  boolean isIdle(long identity, long bytes, long deadlineMillis, long nowMillis) {
    int key = keys.find(identity);
    boolean isIdle =
        (keys.state(key) & saturatedUses) == saturatedUses
            && keys.bytes(key) == bytes
            && keys.deadline(key) == deadlineMillis;
    for (int size = 0; isIdle && hasDeadlines && size < caches.length; size++) {
      isIdle = !caches[size].hasExpired(key, nowMillis);
    }
    return isIdle;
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
    int key = findLive(identity, nowMillis);
    counts.addServerMiss(weight());
    int hits = 0;
    for (int size = 0; size < caches.length; size++) {
      if (caches[size].contains(key)) {
        caches[size].use(key);
        hits |= 1 << size;
      } else {
        counts.addMiss(size, weight());
      }
    }
    if (key != SampledKeys.NONE) {
      keys.setFill(key, hits, 0);
    }
  }

  /** Plays a request that has found or written a key. */
  void play(
      Access access,
      long identity,
      int sampleBits,
      long bytes,
      long deadlineMillis,
      long nowMillis) {
    if (hasDeadlines) {
      sweep(nowMillis);
    }
    int known = findLive(identity, nowMillis);
    while (known == SampledKeys.NONE && keys.isFull()) {
      setThreshold(threshold / 2);
    }
    if (sampleBits >= threshold) {
      return;
    }
    plays++;
    int key = known != SampledKeys.NONE ? known : keys.add(identity, sampleBits);
    boolean renews =
        access != Access.HIT && (access == Access.CREATION || deadlineMillis != keys.deadline(key));
    describe(key, (int) Math.min(bytes, largestKeyBytes()), deadlineMillis, nowMillis);
    boolean isFill = isFill(access, key);
    for (int size = 0; size < caches.length; size++) {
      MiniatureCache cache = caches[size];
      if (!cache.contains(key)) {
        // An unknown key that the server has is older than the simulation.
        boolean wouldHaveIt = known == SampledKeys.NONE && sizes.get(size).multiple() >= 1;
        if (access == Access.HIT && !wouldHaveIt) {
          counts.addMiss(size, weight());
        }
        cache.add(key, keys.renewedDeadline(key, nowMillis));
      } else if (!isFill || (keys.unfilled(key) & 1 << size) == 0) {
        if (!isFill || access == Access.CREATION || !policy.hasProbation()) {
          cache.use(key);
        }
        if (renews) {
          cache.setDeadline(key, deadlineMillis);
        }
      }
    }
    for (int size = 0; size < caches.length; size++) {
      makeRoom(size, key);
    }
    if (plays % PLAYS_PER_RESIZE == 0) {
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

  /** Removes the expired keys among as many as the time since the last call pays for. */
  private void sweep(long nowMillis) {
    long elapsedMillis = Math.min(Math.abs(nowMillis - sweptMillis), SampledKeys.CAPACITY);
    sweptMillis = nowMillis;
    toSweep = (int) Math.min(toSweep + elapsedMillis * SWEPT_PER_MILLI, SampledKeys.CAPACITY);
    for (int step = Math.min(toSweep, MAX_SWEPT_AT_ONCE); step > 0; step--, toSweep--) {
      expire(nextToSweep, nowMillis);
      nextToSweep = (nextToSweep + 1) % SampledKeys.CAPACITY;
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
    for (int key = 0; key < SampledKeys.CAPACITY; key++) {
      if (keys.state(key) != 0 && keys.sampleBits(key) >= next) {
        removeEverywhere(key);
      }
    }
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

  /** Finds a key, after removing it from the caches in which it has expired. */
  private int findLive(long identity, long nowMillis) {
    int key = keys.find(identity);
    return !hasDeadlines || expire(key, nowMillis) ? key : SampledKeys.NONE;
  }

  /** Tells whether any cache still has the key. */
  private boolean expire(int key, long nowMillis) {
    if (keys.state(key) == 0) {
      return false;
    }
    for (MiniatureCache cache : caches) {
      if (cache.contains(key) && cache.hasExpired(key, nowMillis)) {
        cache.remove(key);
      }
    }
    keys.release(key);
    return keys.state(key) != 0;
  }

  private void describe(int key, int bytes, long deadlineMillis, long nowMillis) {
    int addedBytes = bytes - keys.bytes(key);
    keys.describe(key, bytes, deadlineMillis, nowMillis);
    hasDeadlines |= deadlineMillis != RecordView.NO_DEADLINE;
    for (int size = 0; addedBytes != 0 && size < caches.length; size++) {
      if (caches[size].contains(key)) {
        caches[size].grew(key, addedBytes);
      }
    }
  }

  /** Whether a request is one of those that store a key which the server lacked. */
  private boolean isFill(Access access, int key) {
    if (access == Access.CREATION) {
      boolean followsMiss = keys.fillTime(key) == 0;
      keys.setFill(key, followsMiss ? keys.unfilled(key) : 0, plays);
      return true;
    }
    return access == Access.UPDATE
        && keys.fillTime(key) > 0
        && plays - keys.fillTime(key) < PLAYS_PER_FILL;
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
