package io.roostkv.cluster.faults;

import static java.util.Comparator.comparingInt;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.testing.Await;
import io.roostkv.testing.Program;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Injects one fault into a whole cluster, and undoes it. Each fault's method returns with every
 * node started and every link healed.
 */
final class Nemesis implements AutoCloseable {
  /** Long enough for a failure to be detected and acted on. */
  private static final Duration DETECTION = Duration.ofSeconds(8);

  private static final Duration FAILOVER_LIMIT = Duration.ofMinutes(1);

  /**
   * How a fault went.
   *
   * @param outage for a fault that hit a primary, how long its slots accepted no write
   * @param failedOver whether that primary's replica has taken its place
   */
  record Effect(Fault fault, Optional<Duration> outage, boolean failedOver) {}

  private final Cluster cluster;
  private final Random random;
  private final Consumer<String> log;
  private final Shard shard;
  private @Nullable OutageProbe probe;
  private Shard probed;

  Nemesis(Cluster cluster, long seed, Consumer<String> log) {
    this.cluster = cluster;
    this.random = new Random(seed);
    this.log = log;
    this.shard = anyOf(cluster.shards());
    this.probed = shard;
  }

  /** Injects the fault, and waits until the cluster is whole again. */
  Effect inject(Fault fault) {
    fault.inject(this);
    cluster.awaitWhole();
    return probe == null
        ? new Effect(fault, Optional.empty(), false)
        : new Effect(fault, Optional.of(probe.awaitWrite()), hasFailedOver(probed));
  }

  void killPrimary() {
    target(shard).kill();
    awaitFailover();
    shard.primary().start();
  }

  void killPrimaryBriefly() {
    target(shard).kill();
    shard.primary().start();
  }

  void killReplica() {
    targetReplica().kill();
    pauseUpTo(DETECTION);
    shard.replica().start();
  }

  void killAll() {
    target(shard);
    cluster.nodes().forEach(Node::kill);
    cluster.nodes().forEach(Node::start);
  }

  void freezePrimary() {
    target(shard).freeze();
    awaitFailover();
    shard.primary().thaw();
  }

  /** The longest of these freezes end just as the failover is being decided. */
  void freezePrimaryBriefly() {
    target(shard).freeze();
    pauseUpTo(Duration.ofSeconds(4));
    shard.primary().thaw();
  }

  void freezeReplica() {
    targetReplica().freeze();
    pauseUpTo(DETECTION);
    shard.replica().thaw();
  }

  /** Tempts the cluster to promote a replica that has fallen behind. */
  void freezeReplicaKillPrimary() {
    targetReplica().freeze();
    pauseUpTo(Duration.ofSeconds(4));
    target(shard).kill();
    shard.replica().thaw();
    // A replica that is out of sync must not take over, so there may be no failover.
    Pause.until(() -> hasFailedOver(shard), DETECTION);
    shard.primary().start();
  }

  void isolatePrimary() {
    isolate(List.of(target(shard)));
    awaitFailover();
    roost().heal();
  }

  void isolateReplica() {
    isolate(List.of(targetReplica()));
    healAfterDetection();
  }

  void cutReplication() {
    roost().partition(List.of(target(shard)), List.of(targetReplica()));
    healAfterDetection();
  }

  /** Cuts a primary and any other node off from the remaining four. */
  void split() {
    Node companion = anyOf(without(cluster.nodes(), List.of(shard.primary())));
    log.accept("with " + companion);
    isolate(List.of(target(shard), companion));
    healAfterDetection();
  }

  void restart() {
    Node node = random.nextBoolean() ? target(shard) : targetReplica();
    node.terminate();
    node.start();
  }

  void failover() {
    target(shard);
    assertEquals("+OK", shard.replica().call("CLUSTER", "FAILOVER").toString());
    awaitFailover();
  }

  void moveSlots() {
    Shard source = largestShard();
    Shard target = beginMove(source);
    assertTrue(
        Pause.until(() -> owns(target.primary(), source.firstSlot()), FAILOVER_LIMIT),
        "the slots did not move");
  }

  void moveKillSource() {
    Shard source = largestShard();
    target(source);
    beginMove(source);
    killDuringMove(source);
  }

  void moveKillTarget() {
    Shard target = beginMove(largestShard());
    target(target);
    killDuringMove(target);
  }

  void moveKillTool() {
    Shard smallest = Collections.min(cluster.shards(), comparingInt(Shard::slotCount));
    try (Program tool = roost().startRebalance(smallest)) {
      Await.until(
          "the tool moves slots",
          () -> hasEnded(tool) || roost().isMovingSlots(smallest.primary()));
      pauseUpTo(Duration.ofMillis(300));
      if (hasEnded(tool)) {
        assertEquals(0, tool.await().status(), tool.output());
        log.accept("the tool finished before it could be killed");
      }
    }
  }

  @Override
  public void close() {
    if (probe != null) {
      probe.close();
    }
  }

  /** Starts measuring the outage of a shard whose primary is about to be hit, and returns that. */
  private Node target(Shard victim) {
    log.accept("primary: " + victim.primary());
    probed = victim;
    // Moves take the lowest slots, so the highest stays with the shard.
    probe = new OutageProbe(cluster.ports(), victim.slots().length() - 1);
    return victim.primary();
  }

  private Node targetReplica() {
    log.accept("replica: " + shard.replica());
    return shard.replica();
  }

  /** Waits for the replica to take over, and then for clients to write to it. */
  private void awaitFailover() {
    assertTrue(
        Pause.until(() -> hasFailedOver(shard), FAILOVER_LIMIT),
        shard.replica() + " did not take over");
    Pause.millis(1500);
  }

  private boolean hasFailedOver(Shard before) {
    return owns(before.replica(), before.slots().length() - 1);
  }

  private boolean owns(Node node, int slot) {
    return cluster.shardsSeenBy(node).stream()
        .anyMatch(seen -> seen.primary().equals(node) && seen.slots().get(slot));
  }

  private void isolate(List<Node> minority) {
    roost().partition(minority, without(cluster.nodes(), minority));
  }

  private void healAfterDetection() {
    Pause.millis(DETECTION.toMillis());
    roost().heal();
  }

  /** The source of every move, so that no shard runs out of slots. */
  private Shard largestShard() {
    return Collections.max(cluster.shards(), comparingInt(Shard::slotCount));
  }

  /** Returns the shard that the slots go to. */
  private Shard beginMove(Shard source) {
    Shard target = anyOf(without(cluster.shards(), List.of(source)));
    log.accept("slots from " + source.primary() + " to " + target.primary());
    cluster.moveSlots(source, target, random.nextInt(1000, 3000));
    return target;
  }

  private void killDuringMove(Shard victim) {
    // A move may take milliseconds or seconds, so the delay is spread over those magnitudes.
    Pause.millis(random.nextInt(1 << random.nextInt(3, 11)));
    log.accept(roost().isMovingSlots(victim.primary()) ? "during the move" : "with no slot moving");
    victim.primary().kill();
    if (random.nextBoolean()) {
      Pause.until(() -> hasFailedOver(victim), DETECTION);
    }
    victim.primary().start();
  }

  /** For the faults that only Roost {@linkplain Cluster#supports supports}. */
  private RoostCluster roost() {
    return (RoostCluster) cluster;
  }

  private void pauseUpTo(Duration longest) {
    Pause.millis(random.nextLong(longest.toMillis()));
  }

  private <T> T anyOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private static <T> List<T> without(List<T> all, List<T> excluded) {
    var rest = new ArrayList<>(all);
    rest.removeAll(excluded);
    return rest;
  }

  private static boolean hasEnded(Program program) {
    return ProcessHandle.of(program.pid()).isEmpty();
  }
}
