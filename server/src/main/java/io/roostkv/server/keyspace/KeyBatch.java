package io.roostkv.server.keyspace;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.memory.Prefetcher;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/**
 * The keys of some pipelined commands, hashed once.
 *
 * <p>In a large keyspace a lookup is mostly waiting for two cache misses, one after the other.
 * {@link #readAhead} overlaps those of many keys, so that the commands then find their memory in
 * the cache.
 */
public final class KeyBatch {
  private static final int USUAL_KEYS = 128;

  private final Keyspace keyspace;
  private final Prefetcher prefetcher;
  private final int[] guessedShards = new int[USUAL_KEYS * Balancer.MAX_CHOICES];
  private final int[] guessedAddresses = new int[USUAL_KEYS * Balancer.MAX_CHOICES];
  private Key[] keys = {};
  private int size;
  // Odd during a read ahead, when no memory may be given back to the system.
  private final AtomicLong readAheads = new AtomicLong();

  KeyBatch(Keyspace keyspace) {
    this.keyspace = keyspace;
    this.prefetcher = new Prefetcher(keyspace.pool());
    resize(USUAL_KEYS);
  }

  /** Adds a key. Its bytes must stay as they are until {@link #clear}. */
  public void add(byte[] bytes, int offset, int length) {
    if (size == keys.length) {
      resize(2 * size);
    }
    keys[size++].set(bytes, offset, length);
  }

  public Key get(int index) {
    return keys[index];
  }

  public int size() {
    return size;
  }

  /** Warms the cache for these keys. It takes no lock, and nothing depends on what it reads. */
  public void readAhead(int database) {
    if (size > 1) {
      readAheads.incrementAndGet();
      try {
        readAhead(keyspace.shardsIfUsed(database));
      } finally {
        readAheads.setRelease(readAheads.getPlain() + 1);
      }
    }
  }

  /** Waits for a read ahead that is under way. Any thread may call this. */
  void awaitReadAhead() {
    long seen = readAheads.get();
    while (seen % 2 == 1 && readAheads.get() == seen) {
      LockSupport.parkNanos(1);
    }
  }

  private void readAhead(Shard[] shards) {
    if (shards.length == 0) {
      return;
    }
    int count = Math.min(size, USUAL_KEYS); // More would leave the cache before their turn.
    for (int i = 0; i < count; i++) {
      for (int candidate : keys[i].candidates) {
        shards[candidate].prefetchSlots(keys[i], prefetcher);
      }
    }
    prefetcher.fetch();

    // Which candidate has the key is a coin toss. A branch on it would be mispredicted half the
    // time, and would throw away the loads that are in flight.
    int guesses = 0;
    for (int i = 0; i < count; i++) {
      for (int candidate : keys[i].candidates) {
        int address = shards[candidate].peek(keys[i]);
        guessedShards[guesses] = candidate;
        guessedAddresses[guesses] = address;
        guesses += -address >>> 31;
      }
    }
    for (int i = 0; i < guesses; i++) {
      shards[guessedShards[i]].records().prefetch(guessedAddresses[i], prefetcher);
    }
    prefetcher.fetch();
  }

  public void clear() {
    if (keys.length > USUAL_KEYS) {
      resize(USUAL_KEYS);
    }
    for (int i = 0; i < Math.min(size, USUAL_KEYS); i++) {
      keys[i].clear();
    }
    size = 0;
  }

  private void resize(int length) {
    Key[] known = keys;
    Key[] resized = new Key[length];
    Arrays.setAll(resized, i -> i < known.length ? known[i] : keyspace.newKey());
    keys = resized;
  }
}
