package io.roostkv.server.keyspace;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.shard.EvictionQueue;
import io.roostkv.server.shard.Key;
import io.roostkv.server.type.string.StringValue;
import io.roostkv.testing.TestClock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(180)
class EvictionTest {
  private static final long NEVER = Entry.NO_DEADLINE;
  private static final long FAR = 1L << 42;
  private static final long FOUR_MIB = 4 << 20;

  @ParameterizedTest(name = "{0}, {1} shards, {2} databases, values of {3} bytes")
  @CsvSource({
    "allkeys-lru, 12, 1, 100",
    "allkeys-lru, 1024, 1, 100",
    "volatile-lru, 12, 4, 20000",
    "allkeys-lfu, 12, 1, 100",
    "allkeys-lfu, 1024, 1, 100",
    "allkeys-lfu, 1, 1, 100",
    "volatile-lfu, 12, 4, 20000"
  })
  void aShardedCacheMissesAsSeldomAsOneQueueWithAsManyKeys(
      String policy, int shards, int databases, int valueBytes) {
    int[] trace = Traces.skewedWithScans(20_000, 60_000, 1);
    byte[] value = new byte[valueBytes];
    try (var cache = new TestCache(policy, 2000L * (valueBytes + 60), shards)) {
      int misses = 0;
      for (int key : trace) {
        if (!cache.get(key % databases, "key:" + key)) {
          misses++;
          cache.set(key % databases, "key:" + key, value, FAR);
        }
      }
      int keys = (int) cache.keyspace.observer().stats().keys();
      assertThat((double) misses / trace.length)
          .isLessThan(
              policy.endsWith("lru")
                  ? Traces.lru(trace, keys)
                  : Traces.s3Fifo(trace, keys) + 0.007);
    }
  }

  @ParameterizedTest
  @CsvSource({"allkeys-lfu, 16", "volatile-lfu, 16", "allkeys-lfu, 1024"})
  void aScanOfTenTimesTheCacheFlushesNoHotKey(String policy, int shards) {
    try (var cache = new TestCache(policy, FOUR_MIB, shards)) {
      cache.fill(0, "hot:", 15_000, FAR);
      IntStream.range(0, 3).forEach(i -> cache.getAll("hot:", 15_000));
      cache.fill(0, "cold:", 300_000, FAR);
      assertEquals(15_000, cache.count(0, "hot:", 15_000));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {10_000, 100_000})
  void aScanOfLargeValuesFlushesNoSmallHotKey(int valueBytes) {
    try (var cache = new TestCache("allkeys-lfu", 4 * FOUR_MIB, 64)) {
      cache.fill(0, "hot:", 10_000, NEVER);
      IntStream.range(0, 3).forEach(i -> cache.getAll("hot:", 10_000));
      for (int i = 0; i < 60_000_000 / valueBytes; i++) {
        cache.set(0, "cold:" + i, new byte[valueBytes], NEVER);
      }
      assertEquals(10_000, cache.count(0, "hot:", 10_000));
    }
  }

  @Test
  void aScanOfKeysThatTakeSeveralWritesFlushesFewHotKeys() {
    try (var cache = new TestCache("allkeys-lfu", FOUR_MIB, 16)) {
      cache.fill(0, "hot:", 5000, NEVER);
      IntStream.range(0, 3).forEach(i -> cache.getAll("hot:", 5000));
      for (int i = 0; i < 150_000; i++) {
        cache.set(0, "cold:" + i, new byte[90], NEVER);
        cache.set(0, "cold:" + i, new byte[100], NEVER);
        cache.set(0, "cold:" + i, new byte[100], FAR);
      }
      assertThat(cache.count(0, "hot:", 5000)).isGreaterThan(4950);
    }
  }

  @Test
  void aScanFlushesNoHotKeyWhereMostKeysMayNotBeEvicted() {
    try (var cache = new TestCache("volatile-lfu", 4 * FOUR_MIB, 16)) {
      cache.fill(0, "lasting:", 104_000, NEVER);
      cache.fill(0, "hot:", 6000, FAR);
      IntStream.range(0, 3).forEach(i -> cache.getAll("hot:", 6000));
      cache.fill(0, "cold:", 30_000, FAR);
      assertEquals(6000, cache.count(0, "hot:", 6000));
    }
  }

  @Test
  void deadlinesAreComparedAcrossDatabasesWhateverTheirSpread() {
    try (var cache = new TestCache("volatile-ttl", FOUR_MIB, 16)) {
      long now = cache.clock.millis();
      cache.fill(0, "month:", 3000, now + 30 * 86_400_000L);
      cache.fill(1, "hour:", 10_000, now + 3_600_000);
      cache.fill(0, "minute:", 60_000, now + 60_000);
      assertEquals(10_000, cache.count(1, "hour:", 10_000));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"volatile-ttl", "volatile-lru", "allkeys-lfu"})
  void pinnedKeysStayAndRefuseWritesOnlyIfNothingElseCanGo(String policy) {
    try (var cache = new TestCache(policy, FOUR_MIB, 16)) {
      cache.fill(0, "pinned:", 500, cache.clock.millis() + 60_000);
      cache.keyspace.pin(key -> key[0] == 'p');
      cache.fill(0, "key:", 60_000, cache.clock.millis() + 3_600_000);
      assertEquals(500, cache.count(0, "pinned:", 500));
      cache.keyspace.pin(key -> true);
      assertFalse(cache.evictor.makeRoom(cache.session, 1 << 20));
    }
  }

  /** One script or transaction can use up the pool's reserve. */
  @Test
  void aHandThatFindsNoPageStillReachesTheKeysThatMayGo() {
    try (var keyspace = Keyspaces.withoutTypes(new TestClock());
        KeyspaceSession session = keyspace.newSession(Propagator.NONE)) {
      var evictor = new Evictor(keyspace);
      evictor.configure(0, EvictionPolicy.VOLATILE_LRU);
      byte[] value = new byte[16_000];
      assertThatThrownBy(
              () -> {
                for (int i = 0; i < 2000; i++) {
                  Key key = keyspace.keyOf(("key:" + i).getBytes(US_ASCII));
                  session.lockKey(key);
                  try {
                    session.entry(0, key).put(0, value, 0, value.length, i < 500 ? NEVER : FAR);
                  } finally {
                    session.finish();
                  }
                }
              })
          .isInstanceOf(OutOfPagesException.class);
      assertTrue(evictor.makeRoom(session, 100));
      assertThat(evictor.evictedKeys()).isPositive();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "allkeys-lru",
        "allkeys-lfu",
        "allkeys-random",
        "volatile-lru",
        "volatile-ttl",
        "noeviction"
      })
  void expiredKeysGoBeforeLiveOnes(String policy) {
    try (var cache = new TestCache(policy, FOUR_MIB, 16)) {
      cache.fill(0, "old:", 12_000, FAR);
      cache.fill(1, "brief:", 12_000, cache.clock.millis() + 500);
      cache.passSeconds(1);
      cache.fill(0, "new:", 12_000, FAR);
      assertEquals(0, cache.evictor.evictedKeys());
      assertThat(cache.keyspace.observer().expiredKeys()).isPositive();
    }
  }

  @Test
  void anIdleDatabaseLosesItsKeysBeforeABusyOne() {
    try (var cache = new TestCache("allkeys-lru", FOUR_MIB, 16)) {
      cache.fill(3, "old:", 25_000, NEVER);
      cache.fill(0, "new:", 22_000, NEVER);
      assertEquals(22_000, cache.count(0, "new:", 22_000));
      assertThat(cache.count(3, "old:", 10_000)).isLessThan(200);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"noeviction", "allkeys-lru"})
  void aLoweredLimitSparesWhatWasUsedLately(String earlierPolicy) {
    try (var cache = new TestCache(earlierPolicy, 0, 16)) {
      cache.fill(0, "hot:", 3000, NEVER);
      cache.fill(0, "cold:", 57_000, NEVER);
      cache.getAll("cold:", 57_000);
      cache.passSeconds(100);
      cache.getAll("hot:", 3000);
      cache.evictor.configure(FOUR_MIB / 2, EvictionPolicy.ALLKEYS_LRU);
      while (!cache.evictor.hasRoom(0)) {
        assertTrue(cache.evictor.makeRoom(cache.session, 0));
      }
      assertThat(cache.count(0, "hot:", 3000)).isGreaterThan(2950);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"allkeys-lru", "allkeys-lfu"})
  void noWriteWaitsForALapThroughKeysThatHaveAllBeenUsed(String policy) {
    try (var cache = new TestCache(policy, 4 * FOUR_MIB, 64)) {
      for (int i = 0; i < 200_000; i++) {
        long before = cache.keyspace.queues().now(EvictionQueue.MAIN);
        cache.set(0, "key:" + i, new byte[100], NEVER);
        assertThat(cache.keyspace.queues().now(EvictionQueue.MAIN) - before).isLessThan(10_000);
        cache.get(0, "key:" + i);
        cache.get(0, "key:" + i);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {16, 1024})
  void volatileTtlEvictsTheSoonestDeadlines(int shards) {
    try (var cache = new TestCache("volatile-ttl", FOUR_MIB, shards)) {
      cache.fill(0, "late:", 10_000, cache.clock.millis() + 9_000_000);
      cache.fill(0, "lasting:", 1000, NEVER);
      cache.fill(0, "soon:", 60_000, cache.clock.millis() + 1000);
      assertEquals(10_000, cache.count(0, "late:", 10_000));
      assertEquals(1000, cache.count(0, "lasting:", 1000));
    }
  }

  @Test
  void theGhostsTakeUnderTwoBytesAKeyAndOnlyWhileTheyAreInUse() {
    try (var cache = new TestCache("allkeys-lfu", FOUR_MIB, 16)) {
      KeyspaceObserver observer = cache.keyspace.observer();
      cache.fill(0, "key:", 20_000, NEVER);
      assertEquals(0, observer.heapBytes());
      cache.fill(0, "more:", 40_000, NEVER);
      assertThat(observer.heapBytes())
          .isBetween(observer.stats().keys(), 2 * observer.stats().keys());
      cache.evictor.configure(FOUR_MIB, EvictionPolicy.ALLKEYS_LRU);
      cache.fill(0, "last:", 10_000, NEVER);
      assertEquals(0, observer.heapBytes());
    }
  }

  static Stream<Arguments> everyTable() {
    return TableKinds.BUILT_IN.names().stream()
        .map(table -> Arguments.of(table, table.length() % 2 == 0 ? 1 : 5));
  }

  /** Records of all sizes grow, shrink and go, while policies, limits and segments change. */
  @ParameterizedTest(name = "{0}, {1} shards")
  @MethodSource("everyTable")
  void whatIsNotEvictedAgreesWithAMap(String table, int shards) {
    var random = new SplittableRandom(table.hashCode());
    var model = new HashMap<String, byte[]>();
    try (var cache = new TestCache("allkeys-lfu", 1 << 20, shards, table)) {
      cache.keyspace.changes().setSubscribed(new Forgetting(model), true);
      var maintenance = new Maintenance(cache.keyspace, cache.evictor, Propagator.NONE);
      for (int step = 0; step < 60_000; step++) {
        int number = (int) (40_000 * Math.pow(random.nextDouble(), 2));
        String name = number + (number % 97 == 0 ? "x".repeat(240 + number % 20) : "");
        int action = random.nextInt(10);
        if (step % 5000 == 4999) {
          EvictionPolicy policy =
              EvictionPolicy.of(
                  "allkeys-" + List.of("lru", "lfu", "random").get(random.nextInt(3)));
          cache.evictor.configure(random.nextLong(100_000, 1 << 20), policy);
          maintenance.runSlice();
        } else if (action == 0) {
          assertEquals(model.remove(name) != null, cache.with(0, name, true, Entry::remove));
        } else if (action < 4) {
          assertArrayEquals(model.get(name), cache.with(0, name, true, EvictionTest::valueOf));
        } else {
          byte[] value = new byte[random.nextInt(random.nextInt(500) == 0 ? 30_000 : 40)];
          random.nextBytes(value);
          cache.set(0, name, value, random.nextBoolean() ? NEVER : FAR);
          model.put(name, value);
        }
      }
      assertThat(cache.evictor.evictedKeys()).isGreaterThan(3000);
      assertEquals(model.size(), cache.keyspace.observer().stats().keys());
      model.forEach(
          (name, value) -> {
            assertArrayEquals(value, cache.with(0, name, false, EvictionTest::valueOf));
            cache.with(0, name, false, Entry::remove);
          });
      assertEquals(0, cache.keyspace.pool().usedBytes());
    }
  }

  private static byte[] valueOf(Entry entry) {
    return entry.exists() ? StringValue.toArray(entry) : null;
  }

  /** Removes evicted keys from a model, which must have had them. */
  private record Forgetting(Map<String, byte[]> model) implements KeyListener {
    @Override
    public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
      if (event == KeyEvent.EVICTED) {
        assertNotNull(model.remove(new String(key.copy(), US_ASCII)));
      }
    }

    @Override
    public void databaseReplaced(KeyspaceSession session, int database) {
      model.clear();
    }
  }
}
