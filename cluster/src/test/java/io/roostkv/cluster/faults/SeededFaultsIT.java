package io.roostkv.cluster.faults;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.UnixOperatingSystemMXBean;
import io.roostkv.cluster.faults.Fault.Need;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.LongStream;
import org.apache.commons.io.file.PathUtils;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/**
 * Many short rounds of faults, each on a fresh cluster in this JVM. A seed that fails keeps its
 * folder, and does not stop the others.
 *
 * <p>System properties turn {@link #noSeedLosesAWriteOrBreaksLinearizability} into a long run:
 *
 * <ul>
 *   <li>{@code cluster.runs}: how many seeds
 *   <li>{@code cluster.first}: the first seed
 *   <li>{@code cluster.parallel}: how many run at once, if the machine keeps up
 *   <li>{@code cluster.kinds}: kinds or groups of {@link Fault}, such as {@code power-cut,upgrade}
 *   <li>{@code cluster.lease}: {@code cluster-node-timeout}, which a slow machine needs raised
 * </ul>
 */
@Tag("slow")
class SeededFaultsIT {
  private static final int RUNS = Integer.getInteger("cluster.runs", 3);
  private static final long FIRST = Long.getLong("cluster.first", 1);
  private static final int PARALLEL = Integer.getInteger("cluster.parallel", 12);
  private static final @Nullable String KINDS = System.getProperty("cluster.kinds");
  private static final int FAULTS_PER_RUN = 3;
  private static final int RUNS_PER_CENSUS = 25;

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  Path folder;

  private final LogCapture logs = new LogCapture();
  private final Admission admission = new Admission();
  private final Tally tally = new Tally();

  @AfterEach
  void endCapture() {
    logs.close();
  }

  @Test
  void noSeedLosesAWriteOrBreaksLinearizability() {
    List<Fault> kinds =
        (KINDS == null ? List.of(Fault.values()) : Fault.parse(KINDS))
            .stream().filter(kind -> !kind.needs().contains(Need.PROCESSES)).toList();
    assertThat(kinds).as("kinds of fault that need no process").isNotEmpty();
    List<SeededRun> runs =
        LongStream.range(FIRST, FIRST + RUNS)
            .mapToObj(seed -> SeededRun.draw(seed, "sync", kinds, FAULTS_PER_RUN))
            .toList();
    // A seed keeps its faults whether or not the last release is there.
    List<SeededRun> possible =
        runs.stream()
            .filter(run -> Release.hasPrevious() || !run.faults().contains(Fault.UPGRADE))
            .toList();
    Set<Thread> threadsBefore = serverThreads();

    ExecutorService pool = Executors.newFixedThreadPool(PARALLEL);
    try {
      possible.stream()
          .map(run -> CompletableFuture.runAsync(() -> perform(run), pool))
          .toList()
          .forEach(CompletableFuture::join);
    } finally {
      pool.shutdownNow();
    }

    System.out.println(tally.summary() + "\n" + census());
    assertThat(tally.failedSeeds()).as("failed seeds, with their logs in " + folder).isEmpty();
    Pause.until(() -> threadsBefore.containsAll(serverThreads()), Duration.ofMinutes(1));
    assertThat(serverThreads()).as("threads that outlive their node").isSubsetOf(threadsBefore);
    if (possible.size() < runs.size()) {
      Release.previous(); // This says why seeds have been left out.
    }
  }

  @Test
  void asyncDurabilityLosesWhatAnIsolatedPrimaryAcknowledged() throws IOException {
    Report report =
        new SeededRun(1, "async", new Shape(1, 3), List.of(Fault.ISOLATE_PRIMARY)).run(folder);

    assertThat(report.lostWrites()).isNotEmpty();
    assertThat(report.nonLinearizableKeys()).isNotEmpty();
  }

  /** This seed stalls the primary's syncs, and leaves it the time to drop its replica. */
  @Test
  void aPrimarySyncsBeforeItAsksToBeLeftAlone() throws IOException {
    new SeededRun(6, "sync", new Shape(2, 4), List.of(Fault.POWER_CUT_LONE_PRIMARY))
        .run(folder)
        .assertClean();
  }

  private void perform(SeededRun run) {
    admission.enter();
    Path own = folder.resolve("seed-" + run.seed());
    long startNanos = System.nanoTime();
    String verdict = "ok";
    try {
      Report report = run.run(own);
      tally.add(report);
      report.assertClean();
      PathUtils.deleteDirectory(own);
    } catch (IOException | RuntimeException | AssertionError e) {
      tally.addFailure(run);
      verdict =
          "FAILED\n  %s\n  Its logs and history are in %s\n  Repeat it with -Dcluster.first=%d -Dcluster.runs=1%s"
              .formatted(
                  e instanceof AssertionError ? firstLines(e.getMessage()) : e,
                  own,
                  run.seed(),
                  KINDS == null ? "" : " -Dcluster.kinds=" + KINDS);
    }
    admission.leave();
    int done = tally.countRun();
    long seconds = Duration.ofNanos(System.nanoTime() - startNanos).toSeconds();
    System.out.println(done + " of " + RUNS + ": " + run + ", " + seconds + " s: " + verdict);
    if (done % RUNS_PER_CENSUS == 0) {
      System.out.println(census());
    }
  }

  private static String firstLines(String message) {
    return message.strip().lines().limit(14).collect(joining("\n  "));
  }

  /** What this JVM holds, which must not grow with the number of runs. */
  private static String census() {
    System.gc();
    var system = (UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
    return "%d s of CPU so far; now %d threads, %d open files, %d MB of heap, %d MB of buffers"
        .formatted(
            Duration.ofNanos(system.getProcessCpuTime()).toSeconds(),
            ManagementFactory.getThreadMXBean().getThreadCount(),
            system.getOpenFileDescriptorCount(),
            ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() >> 20,
            ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
                    .mapToLong(BufferPoolMXBean::getMemoryUsed)
                    .sum()
                >> 20);
  }

  /** Ratis names its threads after the node's id. */
  private static Set<Thread> serverThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(
            thread ->
                thread.getName().matches("roost-(?!client).*|partitioned-socket|\\p{XDigit}{40}.*"))
        .collect(toSet());
  }
}
