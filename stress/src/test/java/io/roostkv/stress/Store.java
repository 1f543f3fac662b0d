package io.roostkv.stress;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.RoutingOptions;
import java.nio.ByteBuffer;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.Optional;

/** A keyspace with one thread that reads and one that writes. Each key's value is its own name. */
final class Store {
  static final RoutingOptions ROUTING =
      new RoutingOptions(2, 2, HashFamilies.SIPHASH, Optional.of(1L));

  private static final int KEYS_PER_STEP = 32;

  // Enough for both shards to split a segment.
  private static final int MOST_KEYS = 16_000;

  private final PageAllocator pool = new PageAllocator();
  private final Keyspace keyspace;
  private final KeyspaceSession reader;
  private final KeyspaceSession writer;
  private int added;

  Store(TableKind table) {
    keyspace = new Keyspace(ROUTING, hashing(table), pool, InstantSource.system());
    reader = keyspace.newSession(Propagator.NONE);
    writer = keyspace.newSession(Propagator.NONE);
    for (int number = 0; number < KEYS_PER_STEP; number++) {
      reader.keys().add(nameOf(number), 0, Integer.BYTES);
    }
  }

  static HashingOptions hashing(TableKind table) {
    return new HashingOptions(table, HashFamilies.SIPHASH, table.defaultLoadFactor(), true, 0);
  }

  /** Prefetches the first keys with no lock, and then looks one up under its locks. */
  String prefetchAndRead() {
    KeyBatch keys = reader.keys();
    for (int round = 0; round < KEYS_PER_STEP; round++) {
      keys.prefetch(0);
    }
    reader.lockAndSeek(0, 0);
    try {
      Entry entry = reader.entry(0, keys.get(0));
      if (!entry.exists()) {
        return "absent";
      }
      return Arrays.equals(entry.value().inline(), nameOf(0)) ? "found" : "wrong";
    } finally {
      reader.finish();
    }
  }

  /** Adds some keys, which now and then rebuilds or splits a segment. A full store starts again. */
  void grow() {
    if (added >= MOST_KEYS) {
      flush();
    }
    for (int end = added + KEYS_PER_STEP; added < end; added++) {
      byte[] name = nameOf(added);
      Key key = keyspace.keyOf(name);
      writer.lockKey(key);
      writer.entry(0, key).put(0, name, 0, name.length, Entry.NO_DEADLINE);
      writer.finish();
    }
  }

  /** Drops every key, gives the pool's memory back to the system, and tells whether it had any. */
  boolean release() {
    flush();
    return pool.release(Long.MAX_VALUE, keyspace::awaitReaders);
  }

  private void flush() {
    writer.lockAll();
    writer.databases().flush(0);
    writer.finish();
    added = 0;
  }

  private static byte[] nameOf(int number) {
    return ByteBuffer.allocate(Integer.BYTES).putInt(number).array();
  }
}
