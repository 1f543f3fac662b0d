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

  // The keys whose records have not been found yet, and for each its segment and a guess.
  private final Key[] missing = new Key[TYPICAL_KEYS];
  private final Segment[] segments = new Segment[TYPICAL_KEYS];
  private final int[] guesses = new int[TYPICAL_KEYS];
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

  /**
   * Most keys are in their first candidate shard, so a further one is read only for those that are
   * not.
   */
  private void prefetch(Shards shards) {
    int count = Math.min(size, TYPICAL_KEYS); // More would leave the cache before their turn.
    System.arraycopy(keys, 0, missing, 0, count);
    prefetcher.clear();
    for (int choice = 0; choice < keyspace.balancer().choices() && count > 0; choice++) {
      count = askForSlots(shards, choice, count);
      prefetcher.fetch();
      prefetcher.clear();
      // In a loop of its own, as many virtual machines let no load pass a store whose address is
      // still unknown.
      for (int i = 0; i < count; i++) {
        guesses[i] = segments[i].guessAddress(missing[i], scratch);
      }
      count = askForRecords(choice, count);
    }
    prefetcher.fetch();
  }

  private int askForSlots(Shards shards, int choice, int count) {
    int asked = 0;
    for (int i = 0; i < count; i++) {
      Key key = missing[i];
      Segment segment = shards.peek(shards.indexFor(key.candidate(choice), key));
      if (segment != null) {
        segment.prefetchSlots(key, prefetcher);
        segments[asked] = segment;
        missing[asked++] = key;
      }
    }
    return asked;
  }

  /** Returns how many keys are still missing. */
  private int askForRecords(int choice, int count) {
    int left = 0;
    for (int i = 0; i < count; i++) {
      if (guesses[i] != 0) {
        segments[i].records().prefetchRun(guesses[i], prefetcher);
      } else {
        missing[left++] = missing[i];
        if (choice == 0) {
          segments[i].records().prefetchEnd(prefetcher); // It may be about to be created.
        }
      }
    }
    return left;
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
