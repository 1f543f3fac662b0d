package io.roostkv.server.keyspace.curve;

import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.keyspace.policy.GhostTable;
import io.roostkv.server.shard.EvictionQueue;
import io.roostkv.server.shard.RecordView;
import java.util.Arrays;

/**
 * A cache of sampled keys that stores no values. It follows the server's policy, and is as much
 * smaller than the cache that it stands for as the sample is.
 *
 * <p>Layout: each queue is a circular, doubly linked list of the keys' numbers. A key's state is
 * four bits of a word in {@link SampledKeys}: two for where it is, and two for its uses.
 */
final class MiniatureCache {
  private static final int STATE_BITS = 4;
  private static final int PLACE_SHIFT = 2;
  private static final int ABSENT = 0;
  private static final int MAIN = 1;
  private static final int PROBATION = 2;

  /** The place of keys that a volatile policy may not evict. */
  private static final int PINNED = 3;

  // Like the server, volatile-ttl evicts keys from among the soonest sixteenth.
  private static final int DEADLINE_SAMPLES = 128;
  private static final int DUE_SAMPLES = DEADLINE_SAMPLES / 16;

  private static final long[] NO_DEADLINES = {};

  private final SampledKeys keys;
  private final EvictionPolicy policy;
  private final int shift;
  private final GhostTable ghosts = new GhostTable();

  // After the keys come the heads of the lists, by place.
  private final char[] next = new char[SampledKeys.CAPACITY + PINNED + 1];
  private final char[] previous = new char[next.length];
  private final int[] sizes = new int[PINNED + 1];
  private final long[] recentDeadlines = new long[DEADLINE_SAMPLES];

  // By key, once any key has had one. A cache that misses a key renews its deadline, and others do
  // not.
  private long[] deadlines = NO_DEADLINES;
  private long bytes;
  private long probationBytes;
  private int sampledDeadlines;
  private long dueMillis = Long.MAX_VALUE;

  /** The cache that has the {@code number}-th four bits of each state. */
  MiniatureCache(SampledKeys keys, EvictionPolicy policy, int number) {
    this.keys = keys;
    this.policy = policy;
    shift = number * STATE_BITS;
    for (int head = SampledKeys.CAPACITY; head < next.length; head++) {
      next[head] = (char) head;
      previous[head] = (char) head;
    }
  }

  /** This cache's bits of the state of a key whose uses can rise no further. */
  long saturatedUses() {
    return (long) policy.maxUses() << shift;
  }

  int size() {
    return sizes[MAIN] + sizes[PROBATION] + sizes[PINNED];
  }

  long bytes() {
    return bytes;
  }

  boolean contains(int key) {
    return placeOf(key) != ABSENT;
  }

  void use(int key) {
    setState(key, placeOf(key), Math.min(usesOf(key) + 1, policy.maxUses()));
  }

  /** Needs no lock. */
  long deadline(int key) {
    long[] seen = deadlines;
    return key < seen.length ? seen[key] : RecordView.NO_DEADLINE;
  }

  /** Whether a key that this cache has is past its deadline here. Needs no lock. */
  boolean hasExpired(int key, long nowMillis) {
    return deadline(key) != RecordView.NO_DEADLINE && deadline(key) < nowMillis;
  }

  void add(int key, long deadlineMillis) {
    storeDeadline(key, deadlineMillis);
    boolean isNew = policy.hasProbation() && !ghosts.remove(keys.identity(key));
    link(key, mustStay(key) ? PINNED : isNew ? PROBATION : MAIN, 0);
  }

  /** Follows a change of a key's size in {@link SampledKeys}. */
  void grew(int key, int addedBytes) {
    count(placeOf(key), addedBytes);
  }

  void setDeadline(int key, long deadlineMillis) {
    storeDeadline(key, deadlineMillis);
    if (mustStay(key) != (placeOf(key) == PINNED)) {
      move(key, mustStay(key) ? PINNED : policy.hasProbation() ? PROBATION : MAIN, usesOf(key));
    }
  }

  void remove(int key) {
    unlink(key);
    setState(key, ABSENT, 0);
  }

  /** Removes the key that the policy picks, and returns it, or {@link SampledKeys#NONE}. */
  int evict() {
    while (sizes[MAIN] + sizes[PROBATION] > 0) {
      double share =
          Math.max(
              (double) sizes[PROBATION] / (sizes[MAIN] + sizes[PROBATION]),
              (double) probationBytes / (double) bytes);
      boolean fromProbation = share >= EvictionPolicy.PROBATION_SHARE;
      boolean isWarmingUp = EvictionPolicy.isWarmingUp(share);
      EvictionQueue queue = fromProbation ? EvictionQueue.PROBATION : EvictionQueue.MAIN;
      int key = first(fromProbation ? PROBATION : MAIN);
      if (policy.hasQueues() ? policy.spares(queue, usesOf(key), isWarmingUp) : !isDue(key)) {
        move(key, MAIN, policy.usesAfterSparing(queue, usesOf(key), isWarmingUp));
        continue;
      }
      if (fromProbation) {
        ghosts.add(keys.identity(key));
      }
      remove(key);
      return key;
    }
    return SampledKeys.NONE;
  }

  void fitGhosts() {
    ghosts.fit(policy.hasProbation() ? sizes[MAIN] + sizes[PROBATION] : 0, Long.MAX_VALUE);
  }

  /** Whether a key's deadline is among the soonest of those that were lately asked about. */
  private boolean isDue(int key) {
    recentDeadlines[sampledDeadlines++] = deadline(key);
    if (sampledDeadlines == DEADLINE_SAMPLES) {
      sampledDeadlines = 0;
      Arrays.sort(recentDeadlines);
      dueMillis = recentDeadlines[DUE_SAMPLES - 1];
    }
    return deadline(key) <= dueMillis;
  }

  private void storeDeadline(int key, long deadlineMillis) {
    if (deadlines.length == 0 && deadlineMillis != RecordView.NO_DEADLINE) {
      long[] none = new long[SampledKeys.CAPACITY];
      Arrays.fill(none, RecordView.NO_DEADLINE);
      deadlines = none;
    }
    if (deadlines.length > 0) {
      deadlines[key] = deadlineMillis;
    }
  }

  private void count(int place, int addedBytes) {
    bytes += addedBytes;
    probationBytes += place == PROBATION ? addedBytes : 0;
  }

  private boolean mustStay(int key) {
    return policy.isVolatileOnly() && deadline(key) == RecordView.NO_DEADLINE;
  }

  private int first(int place) {
    return next[SampledKeys.CAPACITY + place];
  }

  private void move(int key, int place, int uses) {
    unlink(key);
    link(key, place, uses);
  }

  private void link(int key, int place, int uses) {
    int head = SampledKeys.CAPACITY + place;
    previous[key] = previous[head];
    next[key] = (char) head;
    next[previous[head]] = (char) key;
    previous[head] = (char) key;
    sizes[place]++;
    count(place, keys.bytes(key));
    setState(key, place, uses);
  }

  private void unlink(int key) {
    next[previous[key]] = next[key];
    previous[next[key]] = previous[key];
    sizes[placeOf(key)]--;
    count(placeOf(key), -keys.bytes(key));
  }

  private int placeOf(int key) {
    return (int) (keys.state(key) >>> (shift + PLACE_SHIFT)) & PINNED;
  }

  private int usesOf(int key) {
    return (int) (keys.state(key) >>> shift) & RecordView.MAX_USES;
  }

  private void setState(int key, int place, int uses) {
    long others = keys.state(key) & ~(((1L << STATE_BITS) - 1) << shift);
    keys.setState(key, others | (long) (place << PLACE_SHIFT | uses) << shift);
  }
}
