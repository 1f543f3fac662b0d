package io.roostkv.cluster.backup;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.client.RoostException;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.cluster.transfer.ClusterAccess;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.cluster.transfer.Waits;
import io.roostkv.server.platform.BackgroundThreads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IOFunction;

/**
 * Snapshots of all shards at one point in time.
 *
 * <p>All primaries pause their writes, then each starts its snapshot, and then all go on. No write
 * runs anywhere between the first start and the last, so the snapshots show the same instant. Each
 * primary must have the same slots at both ends of its pause, and then it has all their keys.
 */
final class ClusterSnapshot implements AutoCloseable {
  private static final Duration POLL = Duration.ofSeconds(1);

  private final ClusterAccess cluster;
  private final Topology topology;
  private final List<ShardSnapshot> shards = new ArrayList<>();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(task -> BackgroundThreads.daemon("roost-backup", task));
  private Instant time = Instant.EPOCH;
  private Duration pause = Duration.ZERO;

  ClusterSnapshot(ClusterAccess cluster) {
    this.cluster = cluster;
    topology = cluster.refresh();
  }

  /**
   * Fixes the point in time. No shard's writes are held back for more than {@code longestPause}.
   */
  void start(Duration longestPause) {
    refuseIf(
        topology.servedSlots() < topology.assignedSlots().size(),
        "some slots are down: see 'roost cluster status'");
    for (Group group : topology.groups()) {
      // A shard without slots takes part too, since it may have been given some just now.
      if (topology.isUp(group)) {
        shards.add(new ShardSnapshot(group, cluster.endpointOf(topology.primaryOf(group))));
      }
    }
    awaitAll(runOnEach(ShardSnapshot::prepare));
    long start = System.nanoTime();
    List<Future<Boolean>> resumed;
    try {
      awaitWithin(longestPause, start, runOnEach(shard -> shard.pauseWrites(longestPause)));
      time = Instant.now().truncatedTo(ChronoUnit.MILLIS);
      awaitWithin(longestPause, start, runOnEach(ShardSnapshot::start));
    } finally {
      resumed = runOnEach(ShardSnapshot::resumeWrites);
      resumed.forEach(task -> Waits.hasEnded(task, longestPause.minus(Waits.since(start))));
    }
    awaitAll(resumed);
    pause = Waits.since(start);
  }

  /** How long writes were held back, at most. */
  Duration pause() {
    return pause;
  }

  /** Writes each shard's file, and returns the manifest for them. */
  Manifest save(BackupFolder folder) {
    List<Manifest.Shard> files =
        awaitAll(
            onEach(shard -> shard.save(folder.disk(), folder.newShardFile(shards.indexOf(shard)))));
    checkSamePrimaries();
    return new Manifest(
        Manifest.FORMAT, topology.id(), time.toString(), topology.assignedSlots(), files);
  }

  @Override
  public void close() {
    shards.forEach(ShardSnapshot::close);
    Waits.stop(threads);
  }

  /** A new primary may lack writes that the old one's snapshot shows. */
  private void checkSamePrimaries() {
    Topology now = cluster.refresh();
    for (ShardSnapshot shard : shards) {
      Group group = now.group(shard.group().id());
      refuseIf(
          group.epoch() != shard.group().epoch() || !now.isUp(group),
          "the primary " + shard + " has failed or has been replaced");
    }
  }

  private List<Future<Boolean>> runOnEach(IOConsumer<ShardSnapshot> step) {
    return onEach(
        shard -> {
          step.accept(shard);
          return true;
        });
  }

  private <T> List<Future<T>> onEach(IOFunction<ShardSnapshot, T> step) {
    return shards.stream()
        .map(
            shard ->
                threads.submit(
                    () -> {
                      try {
                        return step.apply(shard);
                      } catch (IOException
                          | UncheckedIOException
                          | RoostException
                          | RefusedException e) {
                        throw new RefusedException(
                            shard + ": " + Text.ofFailure(e).replaceFirst("^ERR ", ""));
                      }
                    }))
        .toList();
  }

  private static void awaitWithin(
      Duration longestPause, long startNanos, List<Future<Boolean>> tasks) {
    for (Future<Boolean> task : tasks) {
      refuseIf(
          !Waits.hasEnded(task, longestPause.minus(Waits.since(startNanos))),
          "the pause of writes ran out before every shard had started its snapshot. --max-pause allows a longer one");
      Waits.result(task);
    }
  }

  /** Waits for tasks that may take long, but not for a primary that has been replaced. */
  private <T> List<T> awaitAll(List<Future<T>> tasks) {
    for (Future<T> task : tasks) {
      while (!Waits.hasEnded(task, POLL)) {
        tasks.stream().filter(Future::isDone).forEach(Waits::result);
        checkSamePrimaries();
      }
    }
    return tasks.stream().map(Waits::result).toList();
  }
}
