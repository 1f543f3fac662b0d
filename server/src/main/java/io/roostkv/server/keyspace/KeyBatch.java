package io.roostkv.server.keyspace;

import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.Shards;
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
  private final Prefetcher scratch = new Prefetcher();

  // By key: its segment in its first candidate shard, and its record's likely address there, or 0.

  private final Segment[] segments = new Segment[TYPICAL_KEYS];
  private final int[] guesses = new int[TYPICAL_KEYS];
  private final int[] missing = new int[TYPICAL_KEYS];
  private int guessed;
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
    Shards shards = keyspace.shardsIfUsed(database);
    if (size > 1 && shards != null) {
      prefetches.incrementAndGet();
      try {
        prefetch(shards);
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

  private void prefetch(Shards shards) {
    guessed = Math.min(size, TYPICAL_KEYS); // More would leave the cache before their turn.
    prefetcher.clear();
    askForSlots(shards);
    prefetcher.fetch();
    guessRecords();
    prefetcher.clear();
    int absent = askForRecords();
    // Most keys are in their first candidate shard, so the second is read only for those that are
    // not.
    if (absent > 0 && keyspace.balancer().choices() > 1) {
      prefetchSecondShards(shards, absent);
    }
    prefetcher.fetch();
  }

  private void askForSlots(Shards shards) {
    for (int i = 0; i < guessed; i++) {
      Segment segment = shards.peekFor(keys[i].candidate(0), keys[i]);
      segment.prefetchSlots(keys[i], prefetcher);
      segments[i] = segment;
    }
  }

  /**
   * This has a loop of its own, as many virtual machines let no load pass a store whose address is
   * still unknown.
   */
  private void guessRecords() {
    for (int i = 0; i < guessed; i++) {
      guesses[i] = segments[i].guessAddress(keys[i], scratch);
    }
  }

  /** Lists the keys that have no likely record as {@link #missing}, and returns their number. */
  private int askForRecords() {
    int absent = 0;
    for (int i = 0; i < guessed; i++) {
      if (guesses[i] != 0) {
        segments[i].records().prefetchRun(guesses[i], prefetcher);
      } else {
        segments[i].records().prefetchEnd(prefetcher); // The key may be about to be created.
        missing[absent++] = i;
      }
    }
    return absent;
  }

  private void prefetchSecondShards(Shards shards, int absent) {
    for (int i = 0; i < absent; i++) {
      Key key = keys[missing[i]];
      segments[i] = shards.peekFor(key.candidate(1), key);
      segments[i].prefetchSlots(key, prefetcher);
    }
    prefetcher.fetch();
    prefetcher.clear();
    for (int i = 0; i < absent; i++) {
      int address = segments[i].guessAddress(keys[missing[i]], scratch);
      if (address != 0) {
        segments[i].records().prefetchRun(address, prefetcher);
      }
    }
  }

  /** Drops the keys from {@code index} on. */
  public void truncate(int index) {
    while (size > index) {
      keys[--size].clear();
    }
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
