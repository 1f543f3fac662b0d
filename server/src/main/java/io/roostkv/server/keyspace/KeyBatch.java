package io.roostkv.server.keyspace;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.Shard;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/**
 * The keys of some pipelined commands, hashed once.
 *
 * <p>In a large keyspace a lookup is mostly waiting for two cache misses, one after the other.
 * {@link #prefetch} overlaps those of many keys, so that the commands then find their memory in the
 * cache.
 */
public final class KeyBatch {
  private static final int TYPICAL_KEYS = 128;

  private final Keyspace keyspace;
  private final Prefetcher prefetcher = new Prefetcher();
  // For each search: its table hash, and where its places end in the prefetcher.
  private final int[] hashes = new int[TYPICAL_KEYS * Balancer.MAX_CHOICES];
  private final int[] placeEnds = new int[TYPICAL_KEYS * Balancer.MAX_CHOICES + 1];
  private final int[] guessedShards = new int[TYPICAL_KEYS];
  private final int[] guessedAddresses = new int[TYPICAL_KEYS];
  private Key[] keys = {};
  private int size;
  // Odd during a prefetch, when no memory may be given back to the system.
  private final AtomicLong prefetches = new AtomicLong();

  KeyBatch(Keyspace keyspace) {
    this.keyspace = keyspace;
    resize(TYPICAL_KEYS);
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
  public void prefetch(int database) {
    if (size > 1) {
      prefetches.incrementAndGet();
      try {
        prefetch(keyspace.shardsIfUsed(database));
      } finally {
        prefetches.setRelease(prefetches.getPlain() + 1);
      }
    }
  }

  /** Waits for a prefetch that is under way. Any thread may call this. */
  void awaitPrefetch() {
    long seen = prefetches.get();
    while (seen % 2 == 1 && prefetches.get() == seen) {
      LockSupport.parkNanos(1);
    }
  }

  private void prefetch(Shard[] shards) {
    if (shards.length > 0) {
      int count = Math.min(size, TYPICAL_KEYS); // More would leave the cache before their turn.
      fetchSlots(shards, count);
      guessRecords(count);
      fetchRecords(shards, count);
    }
  }

  private void fetchSlots(Shard[] shards, int count) {
    prefetcher.clear();
    for (int i = 0, search = 0; i < count; i++) {
      for (int candidate : keys[i].candidates()) {
        hashes[search] = shards[candidate].prefetchSlots(keys[i], prefetcher);
        placeEnds[++search] = prefetcher.size();
      }
    }
    prefetcher.fetch();
  }

  /**
   * Nothing here may wait for what it reads. Which candidate has a key is a coin toss, so a branch
   * would be mispredicted. And many virtual machines let no load pass a store whose address is
   * still unknown.
   */
  private void guessRecords(int count) {
    for (int i = 0, search = 0; i < count; i++) {
      int shard = 0;
      int address = 0;
      for (int candidate : keys[i].candidates()) {
        int guess =
            prefetcher.lowerHalfOf(hashes[search], placeEnds[search], placeEnds[search + 1]);
        search++;
        shard ^= (shard ^ candidate) & (-guess >> 31);
        address |= guess;
      }
      guessedShards[i] = shard;
      guessedAddresses[i] = address;
    }
  }

  private void fetchRecords(Shard[] shards, int count) {
    prefetcher.clear();
    for (int i = 0; i < count; i++) {
      shards[guessedShards[i]].records().prefetch(guessedAddresses[i], prefetcher);
    }
    prefetcher.fetch();
  }

  public void clear() {
    if (keys.length > TYPICAL_KEYS) {
      resize(TYPICAL_KEYS);
    }
    for (int i = 0; i < Math.min(size, TYPICAL_KEYS); i++) {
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
