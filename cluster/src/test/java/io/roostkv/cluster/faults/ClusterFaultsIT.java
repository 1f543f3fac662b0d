package io.roostkv.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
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
  // The default seed deals a kill, a freeze, a partition and a move among its first seven faults.
  private static final long SEED = Long.getLong("cluster.seed", 8);

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  Path folder;

  /** Only Roost with sync durability promises a clean round. The others report their counts. */
  @Test
  void aSeededRoundKeepsTheSystemsPromises() throws IOException {
    String system = System.getProperty("cluster.system", "roost-sync");
    Cluster cluster =
        switch (system) {
          case "roost-sync" -> new RoostCluster("sync");
          case "roost-async" -> new RoostCluster("async");
          case "redis" -> new RedisCluster();
          default -> throw new IllegalArgumentException("unknown cluster.system " + system);
        };
    String names = System.getProperty("cluster.kinds");
    List<Fault> kinds =
        names != null
            ? Fault.parse(names)
            : Stream.of(Fault.values()).filter(cluster::supports).toList();

    Report report = run(cluster, kinds, Integer.getInteger("cluster.faults", 7));

    if (system.equals("roost-sync")) {
      assertTrue(
          report.isClean(),
          () -> report.summary() + "\n" + report.violations(1) + "\nThe rest is in " + folder);
    }
  }

  @Test
  void asyncDurabilityLosesWhatAnIsolatedPrimaryAcknowledged() throws IOException {
    Report report = run(new RoostCluster("async"), List.of(Fault.ISOLATE_PRIMARY), 1);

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
    var round = new Round(cluster, SEED);
    Report report;
    try {
      report = round.run(kinds, faults, folder);
    } finally {
      String historyFile = System.getProperty("cluster.history");
      if (historyFile != null) {
        round.history().writeTo(Path.of(historyFile));
      }
    }
    // A cluster that refused everything would pass every check.
    assertThat(report.acknowledgedWrites()).isPositive();
    assertThat(report.operations()).containsKey(Outcome.OK);
    return report;
  }
}
