package io.roostkv.cluster.faults;

import io.roostkv.cluster.faults.Fault.Need;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;

/** A round on a fresh cluster in this JVM, whose shape and faults follow from a seed. */
record SeededRun(long seed, String durability, Shape shape, List<Fault> faults) {
  private static final Duration LEASE = Duration.ofMillis(Long.getLong("cluster.lease", 1000));

  /** Draws up to {@code count} different faults from {@code kinds}, and a shape that suits them. */
  static SeededRun draw(long seed, String durability, List<Fault> kinds, int count) {
    // Random gives neighbouring seeds almost the same first numbers.
    var random = new Random(new SplittableRandom(seed).nextLong());
    var faults = new ArrayList<>(Fault.deal(kinds, Math.min(count, kinds.size()), random));
    faults.sort(Comparator.comparing(fault -> !fault.mustBeFirst()));
    faults.subList(1, faults.size()).removeIf(Fault::mustBeFirst);
    boolean needsTwoShards =
        faults.stream().anyMatch(each -> each.needs().contains(Need.TWO_SHARDS));
    List<Shape> shapes =
        Shape.SMALL.stream().filter(shape -> shape.shards() > 1 || !needsTwoShards).toList();
    return new SeededRun(seed, durability, shapes.get(random.nextInt(shapes.size())), faults);
  }

  /**
   * Leaves the nodes' data in {@code folder}, with {@code run.log}, in which the faults and all
   * nodes' logs are merged. Unless the run is clean, {@code history.jsonl} is there too.
   */
  Report run(Path folder) throws IOException {
    // Ratis takes a second to close, and a brief kill must end before the lease does.
    int leases = faults.contains(Fault.KILL_PRIMARY_BRIEFLY) ? 2 : 1;
    var cluster = new JvmCluster(shape, LEASE.multipliedBy(leases), durability);
    if (faults.contains(Fault.UPGRADE)) {
      cluster.install(Release.previous());
    }
    Files.createDirectories(folder);
    try (var log = new PrintWriter(Files.newBufferedWriter(folder.resolve("run.log")), true)) {
      var round = new Round(cluster, seed, log::println);
      boolean isClean = false;
      try {
        Report report = round.run(faults, folder);
        isClean = report.isClean();
        return report;
      } catch (RuntimeException | AssertionError e) {
        e.printStackTrace(log);
        throw e;
      } finally {
        if (!isClean) {
          round.history().writeTo(folder.resolve("history.jsonl"));
        }
      }
    }
  }

  @Override
  public String toString() {
    return "seed " + seed + ", " + shape + ", " + faults;
  }
}
