package io.roostkv.server.keyspace;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.probe.ProbeHistogram;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a second shard costs, compared with a trace of each key's search. */
class ProbesPerKeyTest {
  private static final int KEYS = 6000;

  @ParameterizedTest
  @ValueSource(strings = {"cuckoo", "linear"})
  void everyPathCountsAKeyOnceWithTheProbesInAllItsShards(String table) {
    try (var cache = new TestCache("noeviction", 0, 64, table)) {
      cache.fill(0, "key:", KEYS, Entry.NO_DEADLINE);
      for (int path = 0; path < 4; path++) {
        List<Long> expected = totals(cache);
        for (int i = 0; i < KEYS + 1000; i++) {
          Placement place = placement(cache, "key:" + i);
          boolean hit = place.home().isPresent();
          int searched = hit ? place.shards().indexOf(place.home().getAsInt()) + 1 : 2;
          int probes = place.probes().stream().limit(searched).mapToInt(each -> each).sum();
          int at = hit ? 0 : 2;
          expected.set(at, expected.get(at) + 1);
          expected.set(at + 1, expected.get(at + 1) + probes);
          read(cache.session, ("key:" + i).getBytes(US_ASCII), path);
        }
        assertEquals(expected, totals(cache), "path " + path);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"allkeys-lru", "allkeys-lfu", "allkeys-random", "volatile-ttl"})
  void theShareInASecondShardIsExactThroughEveryKindOfRemoval(String policy) {
    try (var cache = new TestCache(policy, 0, 64)) {
      cache.fill(0, "key:", KEYS, cache.clock.millis() + 100_000);
      cache.fill(0, "brief:", KEYS, cache.clock.millis() + 500);
      assertThat(checkedShare(cache)).isPositive();
      IntStream.range(0, KEYS / 3).forEach(i -> cache.with(0, "key:" + i, false, Entry::remove));
      checkedShare(cache);

      cache.passSeconds(1);
      var maintenance = new Maintenance(cache.keyspace, cache.evictor, Propagator.NONE);
      while (cache.session.stats().keys() > KEYS - KEYS / 3) {
        maintenance.runSlice();
      }
      checkedShare(cache);

      cache.evictor.configure(cache.keyspace.observer().usedBytes(), EvictionPolicy.of(policy));
      cache.fill(0, "brief:", KEYS, cache.clock.millis() + 100_000);
      assertThat(cache.session.stats().keys()).isLessThan(2 * KEYS - KEYS / 3);
      checkedShare(cache);

      cache.keyspace.discard();
      assertEquals(0, cache.session.stats().secondShardShare());
    }
  }

  private static double checkedShare(TestCache cache) {
    long displaced =
        IntStream.range(0, 2 * KEYS)
            .mapToObj(i -> placement(cache, (i < KEYS ? "key:" : "brief:") + i % KEYS))
            .filter(place -> place.home().orElse(place.shards().get(0)) != place.shards().get(0))
            .count();
    KeyspaceStats stats = cache.session.stats();
    assertEquals((double) displaced / (double) stats.keys(), stats.secondShardShare());
    return stats.secondShardShare();
  }

  /** Path 0 looks nothing up ahead, 1 does, 2 peeks if it can, and 3 is that of several keys. */
  private static void read(KeyspaceSession session, byte[] name, int path) {
    session.keys().add(name, 0, name.length);
    if (path > 0) {
      session.keys().readAhead(0, /* mayCreate= */ false);
    }
    if (path != 2 || !session.tryPeek(0, 0) || !session.endPeek(0, /* completed= */ true)) {
      if (path == 3) {
        session.lockKeys(0, 1);
      } else {
        session.lockAndSeek(0, 0);
      }
      session.entry(0, 0, /* mayChange= */ false, /* touches= */ true);
      session.finish();
    }
    session.keys().clear();
  }

  private static Placement placement(TestCache cache, String name) {
    Key key = cache.keyspace.keyOf(name.getBytes(US_ASCII));
    cache.session.lockKey(key);
    Placement placement = cache.session.placement(0, key);
    cache.session.finish();
    return placement;
  }

  private static List<Long> totals(TestCache cache) {
    ProbeHistogram hits = cache.keyspace.observer().probes().perKey(/* hit= */ true);
    ProbeHistogram misses = cache.keyspace.observer().probes().perKey(/* hit= */ false);
    return new ArrayList<>(List.of(hits.count(), hits.sum(), misses.count(), misses.sum()));
  }
}
