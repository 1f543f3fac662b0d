package io.roostkv.server.keyspace.curve;

import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.keyspace.policy.GhostTable;
import io.roostkv.server.shard.EvictionQueue;
import io.roostkv.server.shard.RecordView;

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

  private static final int DEADLINES_COMPARED = 16;

  private final SampledKeys keys;
  private final EvictionPolicy policy;
  private final int shift;
  private final GhostTable ghosts = new GhostTable();

  // After the keys come the heads of the lists, by place.
  private final char[] next = new char[SampledKeys.CAPACITY + PINNED + 1];
  private final char[] previous = new char[next.length];
  private final int[] sizes = new int[PINNED + 1];
  private long bytes;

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

  void add(int key) {
    bytes += keys.bytes(key);
    boolean isNew = policy.hasProbation() && !ghosts.remove(keys.identity(key));
    link(key, mustStay(key) ? PINNED : isNew ? PROBATION : MAIN, 0);
  }

  /** Follows a change of a key's size or deadline. */
  void update(int key, int addedBytes) {
    bytes += addedBytes;
    if (mustStay(key) != (placeOf(key) == PINNED)) {
      move(key, mustStay(key) ? PINNED : policy.hasProbation() ? PROBATION : MAIN, usesOf(key));
    }
  }

  void remove(int key) {
    bytes -= keys.bytes(key);
    unlink(key);
    setState(key, ABSENT, 0);
  }

  /** Removes the key that the policy picks, and returns it, or {@link SampledKeys#NONE}. */
  int evict() {
    while (sizes[MAIN] + sizes[PROBATION] > 0) {
      boolean fromProbation =
          sizes[PROBATION] * (EvictionPolicy.PROBATION_IS_ONE_IN - 1) >= sizes[MAIN];
      EvictionQueue queue = fromProbation ? EvictionQueue.PROBATION : EvictionQueue.MAIN;
      boolean isWarmingUp =
          EvictionPolicy.isWarmingUp(sizes[PROBATION], sizes[MAIN] + sizes[PROBATION]);
      int key = policy.hasQueues() ? first(fromProbation ? PROBATION : MAIN) : soonestToExpire();
      if (policy.hasQueues() && policy.spares(queue, usesOf(key), isWarmingUp)) {
        move(key, MAIN, policy.usesAfterSparing(queue, usesOf(key)));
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

  /** Like Redis, this compares only a few keys. */
  private int soonestToExpire() {
    int soonest = first(MAIN);
    for (int i = 0; i < DEADLINES_COMPARED; i++) {
      int key = first(MAIN);
      soonest = keys.deadline(key) < keys.deadline(soonest) ? key : soonest;
      move(key, MAIN, usesOf(key));
    }
    return soonest;
  }

  private boolean mustStay(int key) {
    return policy.isVolatileOnly() && keys.deadline(key) == RecordView.NO_DEADLINE;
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
    setState(key, place, uses);
  }

  private void unlink(int key) {
    next[previous[key]] = next[key];
    previous[next[key]] = previous[key];
    sizes[placeOf(key)]--;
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
