package io.roostkv.server.keyspace;

import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.server.keyspace.lock.ShardLocks;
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
 *
 * <p>Most keys are found on the way, by the first probe of their first shard. Their segments and
 * addresses are kept, with the {@link ShardLocks#version version} of the shard. If that is
 * unchanged once a command has the lock, the command need not search the table again.
 */
public final class KeyBatch {
  private static final int TYPICAL_KEYS = 128;

  private final Keyspace keyspace;
  private final Prefetcher prefetcher = new Prefetcher();
  private final Prefetcher scratch = new Prefetcher();

  // By key: the version of its first candidate shard, its segment there, and the address that the
  // first probe has found, or 0.
  private final int[] versions = new int[TYPICAL_KEYS];
  private final Segment[] segments = new Segment[TYPICAL_KEYS];
  private final int[] addresses = new int[TYPICAL_KEYS];
  private final int[] missing = new int[TYPICAL_KEYS];
  private final ShardLocks locks;
  private int prefetched;
  private int database;
  private Key[] keys = {};
  private int size;
  // Odd during a prefetch, when no memory may be given back to the system.
  private final AtomicLong prefetches = new AtomicLong();

  KeyBatch(Keyspace keyspace) {
    this.keyspace = keyspace;
    locks = keyspace.locks();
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

  /** Warms the cache for these keys. It takes no lock. */
  public void prefetch(int database) {
    // Read the version before the shards. FLUSHDB and SWAPDB replace those under the exclusive
    // lock, and any such change from here on must show as a new version.
    int exclusiveVersion = locks.exclusiveVersion();
    Shards shards = keyspace.shardsIfUsed(database);
    this.database = database;
    if (size > 1 && shards != null) {
      prefetches.incrementAndGet();
      try {
        prefetch(shards, exclusiveVersion);
      } finally {
        prefetches.setRelease(prefetches.getPlain() + 1);
      }
    }
  }

  /**
   * Moves an entry to the record that {@link #prefetch} has found for a key, and tells whether that
   * is still the key's record. The key's first shard must be locked.
   */
  boolean tryMove(Entry entry, int index, int inDatabase) {
    return index < prefetched
        && addresses[index] != 0
        && inDatabase == database
        && versions[index] == locks.version(keys[index].candidate(0))
        && entry.tryMoveTo(
            keyspace.shards(database), keys[index], segments[index], addresses[index]);
  }

  /** Waits for a prefetch that is under way. Any thread may call this. */
  void awaitPrefetch() {
    long seen = prefetches.get();
    while (seen % 2 == 1 && prefetches.get() == seen) {
      LockSupport.parkNanos(1);
    }
  }

  private void prefetch(Shards shards, int exclusiveVersion) {
    prefetched = Math.min(size, TYPICAL_KEYS); // More would leave the cache before their turn.
    prefetcher.clear();
    askForSlots(shards, exclusiveVersion);
    prefetcher.fetch();
    probeFirst();
    prefetcher.clear();
    int absent = askForRecords();
    // Most keys are in their first candidate shard, so the second is read only for those that are
    // not.
    if (absent > 0 && keyspace.balancer().choices() > 1) {
      prefetchSecondShards(shards, absent);
    }
    prefetcher.fetch();
  }

  private void askForSlots(Shards shards, int exclusiveVersion) {
    for (int i = 0; i < prefetched; i++) {
      int shard = keys[i].candidate(0);
      versions[i] = exclusiveVersion + locks.shardVersion(shard);
      Segment segment = shards.peekFor(shard, keys[i]);
      segment.prefetchSlots(keys[i], prefetcher);
      segments[i] = segment;
    }
  }

  /**
   * This loop is separate from the next because many virtual machines disable speculative store
   * bypass. In one loop, each load would wait for the previous key's cache miss.
   */
  private void probeFirst() {
    for (int i = 0; i < prefetched; i++) {
      addresses[i] = segments[i].firstProbe(keys[i]);
    }
  }

  /** Lists the keys that have no likely record as {@link #missing}, and returns their number. */
  private int askForRecords() {
    int absent = 0;
    for (int i = 0; i < prefetched; i++) {
      int guess = addresses[i] != 0 ? addresses[i] : segments[i].guessAddress(keys[i], scratch);
      if (guess != 0) {
        segments[i].records().prefetchRun(guess, prefetcher);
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
      segments[missing[i]] = shards.peekFor(key.candidate(1), key);
      segments[missing[i]].prefetchSlots(key, prefetcher);
    }
    prefetcher.fetch();
    prefetcher.clear();
    for (int i = 0; i < absent; i++) {
      Segment segment = segments[missing[i]];
      int address = segment.guessAddress(keys[missing[i]], scratch);
      if (address != 0) {
        segment.records().prefetchRun(address, prefetcher);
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
    prefetched = 0;
  }

  private void resize(int length) {
    Key[] known = keys;
    Key[] resized = new Key[length];
    Arrays.setAll(resized, i -> i < known.length ? known[i] : keyspace.newKey());
    keys = resized;
  }
}
