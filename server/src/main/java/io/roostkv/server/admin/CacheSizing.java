package io.roostkv.server.admin;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.curve.CacheSize;
import io.roostkv.server.keyspace.curve.MissRatioCurve;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.ThreadStats;
import java.util.List;

/** Keeps the miss-ratio curve in step with the settings. */
public final class CacheSizing {

  private CacheSizing() {}

  /** Has the curve made whenever there is a {@code maxmemory} and a policy that evicts. */
  public static void follow(Config config, ServerStats stats, Keyspace keyspace) {
    var reads =
        new MissRatioCurve.Reads(
            () -> stats.sinceStart(ThreadStats.Count.HITS),
            () -> stats.sinceStart(ThreadStats.Count.MISSES));
    config.follow(
        () -> {
          long maxmemory = config.get(Settings.MAXMEMORY);
          EvictionPolicy policy = EvictionPolicy.of(config.get(Settings.MAXMEMORY_POLICY));
          boolean isOn = config.get(Settings.MISS_RATIO_CURVE) && maxmemory > 0 && policy.evicts();
          List<CacheSize> sizes = sizesAround(maxmemory, keyspace.balancer().bins());
          keyspace.curve().follow(isOn ? new MissRatioCurve.Subject(sizes, policy, reads) : null);
        });
  }

  /** A server that has the default number of shards would have another at another size. */
  private static List<CacheSize> sizesAround(long maxmemory, int shards) {
    return MissRatioCurve.MULTIPLES.stream()
        .map(
            multiple -> {
              long bytes = (long) (multiple * (double) maxmemory);
              int its =
                  shards == Settings.defaultShards(maxmemory)
                      ? Settings.defaultShards(bytes)
                      : shards;
              return new CacheSize(multiple, bytes, Evictor.withoutReserve(bytes, its), its);
            })
        .toList();
  }
}
