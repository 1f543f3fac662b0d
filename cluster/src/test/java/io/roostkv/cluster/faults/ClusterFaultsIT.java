package io.roostkv.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/**
 * Rounds of faults on real processes. A test that fails keeps its folder, with the nodes' logs.
 *
 * <p>System properties turn {@link #aSeededRoundKeepsTheSystemsPromises} into a long run:
 *
 * <ul>
 *   <li>{@code cluster.system}: {@code roost-sync}, {@code roost-async} or {@code redis}
 *   <li>{@code cluster.faults}: how many
 *   <li>{@code cluster.kinds}: kinds or groups of {@link Fault}, such as {@code kill,freeze}
 *   <li>{@code cluster.seed}
 *   <li>{@code cluster.history}: a file to write the history to, as JSON lines
 * </ul>
 */
@Tag("slow")
class ClusterFaultsIT {
  private static final long SEED = Long.getLong("cluster.seed", 8);
  private static final List<Fault> SHORT_ROUND =
      Fault.parse(
          "kill-primary,kill-replica,freeze-primary,freeze-replica-kill-primary,isolate-primary,"
              + "move-slots,move-kill-tool");

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  Path folder;

  /** Only Roost with sync durability promises a clean round. The others report their counts. */
  @Test
  void aSeededRoundKeepsTheSystemsPromises() throws IOException {
    String system = System.getProperty("cluster.system", "roost-sync");
    Cluster cluster =
        switch (system) {
          case "roost-sync" -> new ProcessCluster(Shape.THREE_PAIRS, "sync");
          case "roost-async" -> new ProcessCluster(Shape.THREE_PAIRS, "async");
          case "redis" -> new RedisCluster();
          default -> throw new IllegalArgumentException("unknown cluster.system " + system);
        };
    String names = System.getProperty("cluster.kinds");
    Integer count = Integer.getInteger("cluster.faults");
    List<Fault> usual = count == null ? SHORT_ROUND : List.of(Fault.values());
    List<Fault> kinds =
        names != null ? Fault.parse(names) : usual.stream().filter(cluster::supports).toList();

    Report report = run(cluster, kinds, count == null ? SHORT_ROUND.size() : count);

    if (system.equals("roost-sync")) {
      report.assertClean();
    }
  }

  @Test
  void aRollingUpgradeUnderLoadLosesNothing() throws IOException {
    var cluster = new ProcessCluster(new Shape(1, 3), "sync");
    cluster.install(Release.previous());

    run(cluster, List.of(Fault.UPGRADE), 1).assertClean();

    assertThat(cluster.mixesSeen()).containsExactlyInAnyOrder(RoostCluster.Mix.values());
  }

  @Test
  void asyncDurabilityLosesWhatAnIsolatedPrimaryAcknowledged() throws IOException {
    Report report =
        run(new ProcessCluster(Shape.THREE_PAIRS, "async"), List.of(Fault.ISOLATE_PRIMARY), 1);

    assertThat(report.lostWrites()).isNotEmpty();
    assertThat(report.nonLinearizableKeys()).isNotEmpty();
  }

  /** Whether Redis loses writes here depends on timing, so its counts are only printed. */
  @Test
  void redisFailsOverWhenAPrimaryIsKilledOrFrozen() throws IOException {
    Report report = run(new RedisCluster(), List.of(Fault.KILL_PRIMARY, Fault.FREEZE_PRIMARY), 2);

    assertThat(report.failovers()).hasSize(2);
  }

  private Report run(Cluster cluster, List<Fault> kinds, int faults) throws IOException {
    var round = new Round(cluster, SEED, System.out::println);
    try {
      return round.run(Fault.deal(kinds, faults, new Random(SEED)), folder);
    } finally {
      String historyFile = System.getProperty("cluster.history");
      if (historyFile != null) {
        round.history().writeTo(Path.of(historyFile));
      }
    }
  }
}
