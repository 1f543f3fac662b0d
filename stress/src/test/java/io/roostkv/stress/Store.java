package io.roostkv.stress;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.RoutingOptions;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;

/**
 * A keyspace with one thread that reads and one that writes. A value is its key's name, and then
 * some bytes that are all the same.
 */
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
  private byte filling;

  Store(TableKind table) {
    keyspace = new Keyspace(ROUTING, hashing(table), pool, InstantSource.fixed(Instant.EPOCH));
    reader = keyspace.newSession(Propagator.NONE);
    writer = keyspace.newSession(Propagator.NONE);
    // The keyspace must be too large for the cache, or nothing would be fetched early.
    new PagedBytes(pool).ensureCapacity(1 << 20);
  }

  static HashingOptions hashing(TableKind table) {
    return new HashingOptions(table, HashFamilies.SIPHASH, table.defaultLoadFactor(), true, 0);
  }

  /** Reads ahead for the first keys, and then reads each: without its lock if it can. */
  String readAheadAndRead() {
    KeyBatch keys = reader.keys();
    try {
      for (int number = 0; number < KEYS_PER_STEP; number++) {
        keys.add(nameOf(number), 0, Integer.BYTES);
      }
      keys.readAhead(0, /* mayCreate= */ true);
      return IntStream.range(0, KEYS_PER_STEP).allMatch(key -> isRight(key, read(key)))
          ? "right"
          : "wrong";
    } finally {
      keys.clear();
    }
  }

  private byte[] read(int index) {
    Key key = reader.keys().get(index);
    try {
      if (reader.tryPeek(0, index)) {
        byte[] value = valueOf(reader.entry(0, key));
        if (reader.endPeek(index, /* completed= */ true)) {
          return value;
        }
      }
      reader.lockAndSeek(0, index);
      return valueOf(reader.entry(0, key));
    } finally {
      reader.finish();
    }
  }

  private static byte[] valueOf(Entry entry) {
    byte[] value = new byte[entry.inlineLength()];
    entry.read(0, value, 0, value.length);
    return value;
  }

  private static boolean isRight(int number, byte[] value) {
    return value.length == 0 || Arrays.equals(value, valueOf(number, value[value.length - 1]));
  }

  /** Its length follows from the filling, and changes with every fourth. */
  private static byte[] valueOf(int number, byte filling) {
    byte[] value = new byte[40 + (filling & 12)];
    Arrays.fill(value, filling);
    return ByteBuffer.wrap(value).putInt(number).array();
  }

  /** Gives the first keys new values, which mostly go where the old ones were. */
  void overwrite() {
    filling++;
    IntStream.range(0, KEYS_PER_STEP).forEach(this::put);
  }

  private void put(int number) {
    byte[] value = valueOf(number, filling);
    Key key = keyspace.keyOf(nameOf(number));
    writer.lockKey(key);
    writer.entry(0, key).put(0, value, 0, value.length, Entry.NO_DEADLINE);
    writer.finish();
  }

  /** Adds some keys, which now and then rebuilds or splits a segment. A full store starts again. */
  void grow() {
    if (added >= MOST_KEYS) {
      flush();
    }
    for (int end = added + KEYS_PER_STEP; added < end; added++) {
      put(added);
    }
  }

  /** Drops every key, gives the pool's memory back to the system, and tells whether it had any. */
  boolean release() {
    flush();
    Optional<Runnable> free = pool.retire(Long.MAX_VALUE);
    BooleanSupplier isUnread = keyspace.epochs().gracePeriod();
    while (!isUnread.getAsBoolean()) {
      Thread.onSpinWait();
    }
    free.ifPresent(Runnable::run);
    return free.isPresent();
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
