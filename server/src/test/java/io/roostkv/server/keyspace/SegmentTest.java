package io.roostkv.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.Servers;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.shard.Segment;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One shard that has to split and merge, as every shard of a very large keyspace does. */
class SegmentTest {
  private static final int KEYS = 60_000;

  private final TableKind table = TableKinds.BUILT_IN.all().get(0);
  @AutoClose private Keyspace keyspace;
  private KeyspaceSession session;

  @Test
  void noSegmentOutgrowsItsBoundAndEmptyOnesAreMerged() {
    open(new PageAllocator());
    IntStream.range(0, KEYS).forEach(this::put);
    assertThat(keyspace.shards(0).segments().mapToInt(Segment::size).max().orElseThrow())
        .isLessThan(9000);

    IntStream.range(100, KEYS).forEach(this::remove);
    mergeAll();

    assertEquals(1, keyspace.shards(0).segmentCount(0));
    assertThat(IntStream.range(0, 200).filter(this::exists).count()).isEqualTo(100);
    assertThat(keyspace.observer().usedBytes()).isLessThan(8L * PageAllocator.PAGE_BYTES);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4})
  void aScanFindsEveryLastingKeyThroughSplitsAndMerges(int seed) {
    open(new PageAllocator());
    var random = new SplittableRandom(seed);
    int lasting = 1500;
    int keys = lasting;
    IntStream.range(0, keys).forEach(this::put);
    var found = new HashSet<Integer>();
    var shapes = new HashSet<Integer>();
    long cursor = 0;
    for (int call = 0; call == 0 || cursor != 0; call++) {
      if (call < 40) {
        int next =
            random.nextBoolean() ? lasting + random.nextInt(2000) : random.nextInt(lasting, 30_000);
        IntStream.range(keys, next).forEach(this::put);
        IntStream.range(next, keys).forEach(this::remove);
        keys = next;
        mergeAll();
        shapes.add(keyspace.shards(0).segmentCount(0));
      }
      cursor =
          session
              .scanner(0)
              .scan(cursor, 1 + keys / 6, (key, type) -> found.add(ByteBuffer.wrap(key).getInt()));
      session.finish();
      assertThat(cursor).isLessThan(1L << 53);
    }
    assertThat(shapes).hasSizeGreaterThan(1);
    assertThat(IntStream.range(0, lasting).filter(key -> !found.contains(key))).isEmpty();
  }

  @Test
  void aSnapshotKeepsItsInstantWhileSegmentsSplit() throws IOException {
    open(new PageAllocator());
    IntStream.range(0, 12_000).forEach(this::put);
    for (int keys = 12_000; keys < KEYS; keys += 24_000) {
      var saved = new ArrayList<Integer>();
      int[] next = {keys};
      keyspace
          .startSnapshot(() -> {})
          .walk(
              (database, key, value) -> {
                if (saved.size() < 6000) {
                  IntStream.range(0, 4).forEach(i -> put(next[0]++));
                }
                saved.add(ByteBuffer.wrap(key).getInt());
              });
      Collections.sort(saved);
      assertThat(saved.equals(IntStream.range(0, keys).boxed().toList())).isTrue();
    }
  }

  @Test
  void aSplitThatFindsNoPagesLosesNothing() {
    for (int pages = 20; pages < 70; pages += 3) {
      open(new PageAllocator((long) pages * PageAllocator.PAGE_BYTES));
      int[] stored = {0};
      assertThatThrownBy(
              () ->
                  IntStream.range(0, KEYS)
                      .forEach(
                          key -> {
                            put(key);
                            stored[0]++;
                          }))
          .isInstanceOf(OutOfPagesException.class);
      assertThat(IntStream.range(0, stored[0]).allMatch(this::exists)).isTrue();
      IntStream.range(0, stored[0]).forEach(this::remove);
      assertEquals(0, keyspace.observer().usedBytes());
      keyspace.close();
    }
  }

  @Test
  void keysThatWereExpectedRebuildNothingAndAWrongCountCostsNoMemory() {
    open(new PageAllocator());
    keyspace.expect(0, KEYS);
    IntStream.range(0, KEYS).forEach(this::put);
    assertEquals(0, keyspace.observer().rebuilds(RebuildReason.GROW));

    IntStream.range(1000, KEYS).forEach(this::remove);
    keyspace.expect(0, 0);
    assertThat(keyspace.observer().stats().loadFactor()).isGreaterThan(0.4);
  }

  private void open(PageAllocator pool) {
    keyspace =
        new Keyspace(
            new RoutingOptions(1, 1, HashFamilies.SIPHASH, Optional.of(1L)),
            new HashingOptions(table, HashFamilies.SIPHASH, table.defaultLoadFactor(), true, 0),
            pool,
            new TestClock());
    session = keyspace.newSession(Propagator.NONE);
  }

  private void mergeAll() {
    var maintenance = new Maintenance(keyspace, new Evictor(keyspace), Propagator.NONE);
    for (int slice = 0; slice < 100 && keyspace.shards(0).isSparse(0); slice++) {
      maintenance.runSlice();
    }
  }

  private void put(int key) {
    with(
        key,
        entry -> {
          entry.put(0, new byte[4], 0, 4, Entry.NO_DEADLINE);
          return true;
        });
  }

  private void remove(int key) {
    assertThat(with(key, Entry::remove)).isTrue();
  }

  private boolean exists(int key) {
    return with(key, Entry::exists);
  }

  private boolean with(int key, Predicate<Entry> action) {
    session.keys().add(ByteBuffer.allocate(4).putInt(key).array(), 0, 4);
    session.lockKeys(0, 1);
    try {
      return action.test(session.entry(0, session.keys().get(0)));
    } finally {
      session.finish();
      session.keys().clear();
    }
  }

  @Test
  void aFewKeysInEachOfManyShardsTakeAFewCacheLinesEach() {
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port())) {
      for (int database = 0; database < 16; database++) {
        client.say("SELECT " + database);
        Servers.fill(client, "key:", 0, 2000);
      }
      assertThat(Long.parseLong(client.info("memory").get("used_memory"))).isLessThan(4 << 20);
    }
  }
}
