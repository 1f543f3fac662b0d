package io.roostkv.server.keyspace;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.type.string.StringValue;
import io.roostkv.testing.TestClock;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The keyspace without a server around it, judged by a plain map. */
class KeyspaceTest {
  private final TestClock clock = new TestClock();
  private final Map<String, Stored> model = new HashMap<>();
  @AutoClose private Keyspace keyspace;
  private KeyspaceSession session;

  private record Stored(String value, long deadlineMillis) {}

  static List<TableKind> tables() {
    return TableKinds.BUILT_IN.all();
  }

  @ParameterizedTest
  @MethodSource("tables")
  void agreesWithAMapWhileShardsGrowShrinkAndCompact(TableKind table) {
    open(table, 3, new PageAllocator());
    assertThat(churn(30_000)).isZero();
    assertThat(keyspace.observer().rebuilds(RebuildReason.GROW)).isPositive();
    assertThat(keyspace.observer().rebuilds(RebuildReason.COMPACT)).isPositive();
    // Clearing tombstones also fits the table to its keys.
    assertThat(
            keyspace.observer().rebuilds(RebuildReason.SHRINK)
                + keyspace.observer().rebuilds(RebuildReason.CLEAN))
        .isPositive();
    assertThat(keyspace.observer().rebuilds(RebuildReason.REKEY)).isZero();
  }

  @ParameterizedTest
  @MethodSource("tables")
  void aWriteThatFindsNoPagesChangesNothing(TableKind table) {
    open(table, 3, new PageAllocator(40L * PageAllocator.PAGE_BYTES));
    assertThat(churn(20_000)).isGreaterThan(100);
  }

  @Test
  void maintenanceRemovesExpiredKeysThatNobodyAsksFor() {
    open(tables().get(0), 16, new PageAllocator());
    for (int i = 0; i < 3000; i++) {
      put(
          "key:" + i,
          new Stored("v", i % 3 == 0 ? Entry.NO_DEADLINE : clock.millis() + i % 3 * 1000L));
    }
    var maintenance = new Maintenance(keyspace, new Evictor(keyspace), Propagator.NONE);
    for (int left : new int[] {2000, 1000}) {
      clock.advance(Duration.ofMillis(1001));
      IntStream.range(0, 16).forEach(slice -> maintenance.runSlice());
      assertEquals(left, keyspace.observer().stats().keys());
    }
    assertEquals(2000, keyspace.observer().expiredKeys());
  }

  @Test
  void aKeptTimeDoesNotOutlastAWaitForLocks() {
    open(tables().get(0), 4, new PageAllocator());
    session.keys().add(new byte[1], 0, 1);
    List<Runnable> waysToLock =
        List.of(
            session::lockAll,
            () -> session.lockKeys(0, 1),
            () -> session.lockKey(session.keys().get(0)));
    for (Runnable lock : waysToLock) {
      assertEquals(clock.millis(), session.nowMillis());
      session.finishKeepingTime();
      clock.advance(Duration.ofSeconds(5));
      lock.run();
      assertEquals(clock.millis(), session.nowMillis());
      session.finish();
    }
  }

  @Test
  void aSnapshotThatBreaksOffDoesNotSpoilTheNext() throws IOException {
    open(tables().get(0), 4, new PageAllocator());
    IntStream.range(0, 100).forEach(i -> put("key:" + i, new Stored("", Entry.NO_DEADLINE)));
    var saved = new ArrayList<byte[]>();
    Snapshot.Receiver saving = (database, key, value) -> saved.add(key);
    Snapshot.Receiver failing =
        (database, key, value) -> {
          throw new IllegalStateException("broken off");
        };
    assertThatThrownBy(() -> keyspace.startSnapshot(() -> {}).walk(failing))
        .hasMessageEndingWith("broken off");
    keyspace.startSnapshot(() -> {}).walk(saving);
    assertThat(saved).hasSize(100);
  }

  @Test
  void twoChoicesKeepShardsLevel() {
    open(tables().get(0), 64, new PageAllocator());
    IntStream.range(0, 64_000).forEach(i -> put("key:" + i, new Stored("", Entry.NO_DEADLINE)));
    KeyspaceStats census = keyspace.observer().stats();
    assertThat(census.shardKeysMax() - census.shardKeysMin()).isLessThanOrEqualTo(10);
    assertThat(census.loadFactor()).isBetween(0.9 / 1.25, 0.9);
  }

  private void open(TableKind table, int shards, PageAllocator pool) {
    var options = new RoutingOptions(shards, 2, HashFamilies.SIPHASH, Optional.of(1L));
    keyspace =
        new Keyspace(
            options,
            new HashingOptions(table, HashFamilies.SIPHASH, table.defaultLoadFactor(), true, 0),
            pool,
            clock);
    session = keyspace.newSession(Propagator.NONE);
  }

  /** Fills and drains the keyspace twice, and returns how many writes were refused. */
  private int churn(int steps) {
    var random = new SplittableRandom(2);
    int refused = 0;
    for (int step = 0; step < steps; step++) {
      int number = random.nextInt(1500);
      String key = number % 300 == 0 ? "k".repeat(1021 + number / 300) : "key:" + number;
      if (random.nextInt(10) < (step * 4 / steps % 2 == 0 ? 8 : 1)) {
        int length =
            random.nextInt(100) == 0
                ? Entry.MAX_INLINE_BYTES + random.nextInt(-1, 3)
                : random.nextInt(200);
        long deadline =
            random.nextInt(4) == 0 ? clock.millis() + random.nextInt(3000) : Entry.NO_DEADLINE;
        var stored = new Stored((step + "-").repeat(length).substring(0, length), deadline);
        try {
          put(key, stored);
          model.put(key, stored);
        } catch (OutOfPagesException e) {
          refused++;
        }
      } else {
        assertEquals(expected(key) != null, with(key, Entry::remove));
        model.remove(key);
      }
      clock.advance(Duration.ofMillis(1));
      assertEquals(expected(key), get(key));
    }
    for (String key : model.keySet()) {
      assertEquals(expected(key), get(key));
      with(key, Entry::remove);
    }
    assertEquals(0, keyspace.observer().stats().keys());
    assertEquals(0, keyspace.observer().usedBytes(), "bytes that an empty keyspace holds");
    return refused;
  }

  private Stored expected(String key) {
    Stored stored = model.get(key);
    boolean expired =
        stored != null
            && stored.deadlineMillis != Entry.NO_DEADLINE
            && stored.deadlineMillis < clock.millis();
    return expired ? null : stored;
  }

  private Stored get(String key) {
    return with(
        key,
        entry ->
            entry.exists()
                ? new Stored(new String(StringValue.toArray(entry), UTF_8), entry.deadlineMillis())
                : null);
  }

  private void put(String key, Stored stored) {
    byte[] value = stored.value.getBytes(UTF_8);
    with(
        key,
        entry -> {
          StringValue.set(entry, value, 0, value.length, stored.deadlineMillis);
          return entry;
        });
  }

  private <T> T with(String key, Function<Entry, T> action) {
    session.keys().add(key.getBytes(UTF_8), 0, key.length());
    session.lockKeys(0, 1);
    try {
      return action.apply(session.entry(0, session.keys().get(0)));
    } finally {
      session.finish();
      session.keys().clear();
    }
  }

  @Test
  void aValueThatIsTooLongForARecordIsRefused() {
    open(tables().get(0), 1, new PageAllocator());
    byte[] value = new byte[Entry.MAX_INLINE_BYTES + 1];
    assertThatThrownBy(
            () ->
                with(
                    "k",
                    entry -> {
                      entry.put(0, value, 0, value.length, Entry.NO_DEADLINE);
                      return entry;
                    }))
        .hasMessageContaining("must be out of line");
    assertEquals(0, keyspace.observer().stats().keys());
  }
}
