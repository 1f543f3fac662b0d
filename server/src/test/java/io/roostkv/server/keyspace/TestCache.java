package io.roostkv.server.keyspace;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.type.string.StringValue;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;

/** A keyspace that evicts, used as an application uses a cache. */
final class TestCache implements AutoCloseable {
  final TestClock clock = new TestClock();
  final Keyspace keyspace;
  final Evictor evictor;
  final KeyspaceSession session;

  TestCache(String policy, long maxBytes, int shards) {
    this(policy, maxBytes, shards, "cuckoo");
  }

  TestCache(String policy, long maxBytes, int shards, String tableName) {
    TableKind table = TableKinds.BUILT_IN.named(tableName);
    keyspace =
        new Keyspace(
            new RoutingOptions(shards, 2, HashFamilies.SIPHASH, Optional.of(1L)),
            new HashingOptions(table, HashFamilies.SIPHASH, table.defaultLoadFactor(), true, 16),
            new PageAllocator(),
            clock);
    evictor = new Evictor(keyspace);
    evictor.configure(maxBytes, EvictionPolicy.of(policy));
    session = keyspace.newSession(Propagator.NONE);
  }

  void set(int database, String name, byte[] value, long deadlineMillis) {
    assertTrue(evictor.makeRoom(session, value.length), "no room for " + name);
    with(
        database,
        name,
        true,
        entry -> {
          StringValue.set(entry, value, 0, value.length, deadlineMillis);
          return true;
        });
  }

  /** Stores 100 bytes under each of the keys with this prefix. */
  void fill(int database, String prefix, int keys, long deadlineMillis) {
    IntStream.range(0, keys).forEach(i -> set(database, prefix + i, new byte[100], deadlineMillis));
  }

  boolean get(int database, String name) {
    Key key = keyspace.keyOf(name.getBytes(US_ASCII));
    session.lockKey(key);
    try {
      return session.entry(database, key, /* mayChange= */ false).exists();
    } finally {
      session.finish();
    }
  }

  void getAll(String prefix, int keys) {
    IntStream.range(0, keys).forEach(i -> get(0, prefix + i));
  }

  /** How many of the keys with this prefix are left. Asking is no use of them. */
  long count(int database, String prefix, int keys) {
    return IntStream.range(0, keys)
        .filter(i -> with(database, prefix + i, false, Entry::exists))
        .count();
  }

  void passSeconds(int seconds) {
    for (int i = 0; i < seconds; i++) {
      clock.advance(Duration.ofSeconds(1));
      keyspace.usage().setTime(clock.millis());
    }
  }

  <T> T with(int database, String name, boolean touches, Function<Entry, T> action) {
    Key key = keyspace.keyOf(name.getBytes(US_ASCII));
    session.lockKey(key);
    try {
      return action.apply(session.entry(database, key, /* mayChange= */ true, touches));
    } finally {
      session.finish();
    }
  }

  @Override
  public void close() {
    keyspace.close();
  }
}
