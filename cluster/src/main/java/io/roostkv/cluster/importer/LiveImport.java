package io.roostkv.cluster.importer;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.transfer.Libraries;
import io.roostkv.cluster.transfer.Target;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.cluster.transfer.Waits;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.platform.BackgroundThreads;
import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/**
 * Keeps the target equal to a running source, with one {@link ShardFollower} for each of its
 * shards. One thread uses this, and must keep calling {@link #supervise}.
 */
public final class LiveImport implements AutoCloseable {
  private static final Duration ACKNOWLEDGEMENT_PERIOD = Duration.ofMillis(200);
  private static final Duration CATCH_UP_POLL = Duration.ofMillis(20);
  private static final Duration SUPERVISION_PERIOD = Duration.ofSeconds(1);

  /**
   * How far the import has come.
   *
   * @param waitingShards those that are being copied, or have no link
   * @param lagBytes how much of the other shards' streams the target lacks
   * @param isCaughtUp whether the target has all that the source had at the look before this one
   */
  public record Progress(
      long copiedKeys, long changes, int waitingShards, long lagBytes, boolean isCaughtUp) {}

  private final Source source;
  private final Target target;
  private final Activity activity = new Activity();
  private final List<ShardFollower> followers = new ArrayList<>();
  private final List<Future<?>> tasks = new ArrayList<>();
  private final Map<SourceShard, StreamPosition> lastSeen = new HashMap<>();
  private final Map<SourceShard, Long> unreadableSinceNanos = new HashMap<>();
  private final ScheduledExecutorService threads;
  private Libraries importedLibraries;

  /**
   * Checks both sides, and starts to follow.
   *
   * @param replaces whether the target's own keys and libraries are deleted. If not, it must have
   *     no keys
   */
  public LiveImport(Source source, Target target, boolean replaces, PrintWriter out)
      throws IOException {
    this.source = source;
    this.target = target;
    source.checkIsNot(target);
    for (SourceShard shard : source.shards()) {
      shard.position();
    }
    refuseIf(
        !replaces && target.countKeys() > 0,
        "the cluster is not empty. --replace deletes all its keys and functions first");
    Libraries present = Libraries.in(target);
    importedLibraries = replaces ? present : Libraries.NONE;
    List<String> conflicts = librariesOfSource().conflictsWith(present);
    refuseIf(
        !replaces && !conflicts.isEmpty(),
        "the cluster has other code for the libraries "
            + conflicts
            + ". --replace deletes all its data first");

    var commandKeys = new CommandKeys(target.primaries());
    threads =
        Executors.newScheduledThreadPool(
            source.shards().size() + 1, task -> BackgroundThreads.daemon("roost-import", task));
    for (SourceShard shard : source.shards()) {
      var follower = new ShardFollower(source, shard, target, commandKeys, activity, replaces, out);
      followers.add(follower);
      tasks.add(threads.submit(follower));
    }
    long period = ACKNOWLEDGEMENT_PERIOD.toMillis();
    tasks.add(
        threads.scheduleWithFixedDelay(
            () -> followers.forEach(ShardFollower::acknowledge),
            period,
            period,
            TimeUnit.MILLISECONDS));
  }

  /**
   * Refuses if the import cannot go on, copies libraries that have changed, and measures the lag.
   */
  public Progress supervise() {
    checkFollowers();
    target.checkNothingLost();
    int waitingShards = 0;
    long lagBytes = 0;
    boolean isCaughtUp = true;
    for (ShardFollower follower : followers) {
      Optional<StreamPosition> end = endOf(follower);
      Optional<StreamPosition> applied = follower.applied();
      if (end.isPresent() && applied.isPresent()) {
        lagBytes += Math.max(0, end.get().offset() - applied.get().offset());
        isCaughtUp &= follower.hasCaughtUpTo(lastSeen.getOrDefault(follower.shard(), end.get()));
        lastSeen.put(follower.shard(), end.get());
      } else {
        waitingShards++;
      }
    }
    try {
      copyLibraries();
    } catch (IOException e) {
      isCaughtUp = false; // The followers report what is wrong with the source.
    }
    return new Progress(
        activity.copiedKeys.sum(),
        activity.writes.sum() + activity.deletions.sum(),
        waitingShards,
        lagBytes,
        isCaughtUp && waitingShards == 0);
  }

  @Override
  public void close() {
    followers.forEach(ShardFollower::close);
    Waits.stop(threads);
  }

  Source source() {
    return source;
  }

  Target target() {
    return target;
  }

  Activity activity() {
    return activity;
  }

  /** Waits until the target has all that the source has now. */
  void catchUp() throws IOException {
    for (ShardFollower follower : followers) {
      if (source.relocate(follower.shard())) {
        follower.reconnect();
      }
      catchUp(follower);
    }
    copyLibraries();
    target.checkNothingLost();
  }

  private void catchUp(ShardFollower follower) {
    Optional<StreamPosition> end = endOf(follower);
    for (long looked = System.nanoTime();
        end.filter(follower::hasCaughtUpTo).isEmpty();
        Waits.sleep(CATCH_UP_POLL)) {
      checkFollowers();
      if (Waits.since(looked).compareTo(SUPERVISION_PERIOD) > 0) {
        looked = System.nanoTime();
        // The goal stays, or writers would keep it out of reach, unless its stream has been
        // replaced.
        Optional<StreamPosition> latest = endOf(follower);
        end = end.map(StreamPosition::id).equals(latest.map(StreamPosition::id)) ? end : latest;
      }
    }
  }

  private void checkFollowers() {
    tasks.stream().filter(Future::isDone).forEach(Waits::result);
  }

  /** Where a shard's stream ends. A primary that does not say so may have been replaced. */
  private Optional<StreamPosition> endOf(ShardFollower follower) {
    try {
      StreamPosition end = follower.shard().position();
      unreadableSinceNanos.remove(follower.shard());
      return Optional.of(end);
    } catch (IOException e) {
      long since = unreadableSinceNanos.computeIfAbsent(follower.shard(), any -> System.nanoTime());
      refuseIf(
          Waits.since(since).compareTo(ShardFollower.PATIENCE) > 0,
          "cannot read from " + follower.shard() + ": " + Text.ofFailure(e));
      if (source.relocate(follower.shard())) {
        follower.reconnect();
      }
      return Optional.empty();
    }
  }

  private void copyLibraries() throws IOException {
    if (!activity.librariesChanged.getAndSet(false)) {
      return;
    }
    try {
      Libraries wanted = librariesOfSource();
      wanted.replace(importedLibraries, target);
      importedLibraries = wanted;
    } catch (IOException e) {
      activity.librariesChanged.set(true);
      throw e;
    }
  }

  private Libraries librariesOfSource() throws IOException {
    return source.libraries().stream().reduce(Libraries.NONE, Libraries::plus);
  }
}
