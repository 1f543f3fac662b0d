package io.roostkv.cluster.faults;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.testing.Program;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Injects one fault into a whole cluster, and gives that fault its victims, its pauses and its
 * checks. Each fault returns with every node started and every link healed.
 */
final class Nemesis implements AutoCloseable {
  /** Long enough for a failure to be detected and acted on. */
  static final double LEASES_TO_DETECT = 8.0 / 3;

  private static final int LEASES_TO_ACT = 20;
  private static final int ATTEMPTS = 4;

  /**
   * How a fault went.
   *
   * @param outage for a fault that hit a primary, how long its slots accepted no write
   * @param failedOver whether one of that primary's replicas has taken its place
   */
  record Effect(
      Fault fault, Optional<Duration> outage, boolean failedOver, Optional<Blackout> blackout) {}

  final Cluster cluster;
  final Random random;

  /** The shard that the fault hits, unless it chooses another, as it was before the fault. */
  final Shard shard;

  /** One of that shard's replicas. */
  final Node replica;

  private final History clock;
  private final Consumer<String> log;
  private @Nullable OutageProbe probe;
  private @Nullable Blackout blackout;
  private boolean measuresOutage;
  private Shard probed;

  Nemesis(Cluster cluster, long seed, History clock, Consumer<String> log) {
    this.cluster = cluster;
    this.random = new Random(seed);
    this.clock = clock;
    this.log = log;
    this.shard = anyOf(cluster.shards());
    this.replica = anyOf(shard.replicas());
    this.probed = shard;
  }

  /** Injects the fault, and waits until the cluster is whole again. */
  Effect inject(Fault fault) {
    // Nobody may write to a cluster that is being imported into.
    measuresOutage = fault != Fault.IMPORT;
    fault.inject(this);
    cluster.awaitWhole();
    return new Effect(
        fault,
        Optional.ofNullable(probe).map(OutageProbe::awaitWrite),
        probe != null && hasFailedOver(probed),
        Optional.ofNullable(blackout));
  }

  @Override
  public void close() {
    if (probe != null) {
      probe.close();
    }
  }

  void log(String message) {
    log.accept(message);
  }

  long nowNanos() {
    return clock.nowNanos();
  }

  void record(Blackout ended) {
    blackout = ended;
  }

  /** For the faults that {@linkplain Fault#needs need} Roost. */
  RoostCluster roost() {
    return (RoostCluster) cluster;
  }

  /** Starts measuring the outage of a shard whose primary is about to be hit, and returns that. */
  Node target(Shard victim) {
    log("primary: " + victim.primary());
    probed = victim;
    if (measuresOutage) {
      // Moves take the lowest slots, so the highest stays with the shard.
      probe = new OutageProbe(cluster.ports(), victim.slots().length() - 1);
    }
    return victim.primary();
  }

  Node targetPrimary() {
    return target(shard);
  }

  Node targetReplica() {
    log("replica: " + replica);
    return replica;
  }

  /**
   * Waits for a replica to take over, and then for clients to write to it. A busy machine may have
   * put all replicas out of sync just before the fault, and then none may.
   */
  void awaitFailover() {
    await("a replica has taken over", () -> hasFailedOver(shard) || !cluster.mayFailOver(shard));
    pause(0.5);
  }

  /** Waits until a replica has taken over, or surely would have if one could. */
  void allowFailover(Shard victim) {
    Pause.until(() -> hasFailedOver(victim), cluster.leases(LEASES_TO_DETECT));
  }

  /** Kills a node, and starts it again either at once or after the cluster has reacted. */
  void killAndStart(Node node) {
    log("killing " + node);
    node.kill();
    if (random.nextBoolean()) {
      pauseUpTo(LEASES_TO_DETECT);
    }
    node.start();
  }

  void await(String what, BooleanSupplier condition) {
    assertTrue(
        Pause.until(condition, cluster.leases(LEASES_TO_ACT)), "gave up waiting until " + what);
  }

  /** Tries a step a few times, as an operator would whom an election has got in the way of. */
  void insist(String what, BooleanSupplier attempt) {
    for (int failures = 1; !attempt.getAsBoolean(); failures++) {
      assertTrue(failures < ATTEMPTS, what + " has failed " + ATTEMPTS + " times");
      log(what + " has failed, and will be tried again");
      pause(LEASES_TO_DETECT);
    }
  }

  /** Runs {@code roost cluster} until it succeeds. */
  void operate(Release release, String arguments) {
    insist(arguments, () -> succeeded(roost().runTool(release, arguments)));
  }

  boolean succeeded(Program.Ending tool) {
    log("the tool ended with status " + tool.status() + ": " + tool.output().strip());
    return tool.status() == 0;
  }

  /** Lets clients work for a moment on a whole cluster. */
  void settle() {
    cluster.awaitWhole();
    pauseUpTo(0.3);
  }

  void pause(double leases) {
    Pause.millis(cluster.leases(leases).toMillis());
  }

  void pauseUpTo(double leases) {
    pause(random.nextDouble(leases));
  }

  <T> T anyOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  <T> List<T> shuffled(List<T> items) {
    var copy = new ArrayList<>(items);
    Collections.shuffle(copy, random);
    return copy;
  }

  static <T> List<T> without(List<T> all, List<T> excluded) {
    var rest = new ArrayList<>(all);
    rest.removeAll(excluded);
    return rest;
  }

  boolean isPrimary(Node node) {
    return cluster.shardsSeenBy(node).stream().anyMatch(seen -> seen.primary().equals(node));
  }

  private boolean hasFailedOver(Shard before) {
    return before.replicas().stream().anyMatch(this::isPrimary);
  }
}
