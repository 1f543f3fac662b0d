package io.roostkv.cluster.faults;

import static java.util.Comparator.comparingInt;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.testing.Await;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;

/** The faults in which slots change their owner. */
final class Moves {
  private Moves() {}

  static void slots(Nemesis nemesis) {
    Cluster cluster = nemesis.cluster;
    nemesis.insist(
        "the move",
        () -> {
          cluster.awaitWhole();
          Shard source = largestShard(nemesis);
          Shard target = beginMove(nemesis, source);
          // The move has begun, and a cluster is not whole until it has ended one way or the other.
          cluster.awaitWhole();
          return cluster.shardOf(target.primary()).slots().get(source.firstSlot());
        });
  }

  static void killSource(Nemesis nemesis) {
    Shard source = largestShard(nemesis);
    nemesis.target(source);
    beginMove(nemesis, source);
    killDuringMove(nemesis, source);
  }

  static void killTarget(Nemesis nemesis) {
    Shard target = beginMove(nemesis, largestShard(nemesis));
    nemesis.target(target);
    killDuringMove(nemesis, target);
  }

  static void killTool(Nemesis nemesis) {
    rebalance(
        nemesis,
        tool -> {
          if (tool.hasEnded()) {
            nemesis.succeeded(tool.await());
          }
        });
  }

  static void rebalanceKillNode(Nemesis nemesis) {
    rebalanceAndKill(nemesis, nemesis.anyOf(nemesis.cluster.nodes()));
  }

  static void rebalanceKillController(Nemesis nemesis) {
    rebalanceAndKill(nemesis, nemesis.roost().controller());
  }

  private static void rebalanceAndKill(Nemesis nemesis, Node victim) {
    rebalance(
        nemesis,
        tool -> {
          nemesis.killAndStart(victim);
          nemesis.succeeded(tool.await());
        });
  }

  /**
   * Gives the smallest shard a double share, and strikes while slots move. The tool is killed after
   * {@code strike}, and a second run must finish what is left.
   */
  private static void rebalance(Nemesis nemesis, Consumer<Tool> strike) {
    RoostCluster cluster = nemesis.roost();
    Node gainer = Collections.min(cluster.shards(), comparingInt(Shard::slotCount)).primary();
    String command = "rebalance %1$s --weight %1$s=2".formatted(gainer.address());
    nemesis.log(command);
    try (Tool tool = cluster.startTool(command)) {
      Await.until("the tool moves slots", () -> tool.hasEnded() || cluster.isMovingSlots(gainer));
      pauseWithinMove(nemesis);
      strike.accept(tool);
    }
    cluster.awaitWhole();
    nemesis.operate(Release.CURRENT, command);
    cluster.awaitWhole();
    int share = 2 * HashSlot.COUNT / (cluster.shape().shards() + 1);
    assertThat(cluster.shardOf(gainer).slotCount()).isBetween(share, share + 1);
  }

  /** The source of every move, so that no shard runs out of slots. */
  private static Shard largestShard(Nemesis nemesis) {
    return Collections.max(nemesis.cluster.shards(), comparingInt(Shard::slotCount));
  }

  /** Returns the shard that the slots go to. */
  private static Shard beginMove(Nemesis nemesis, Shard source) {
    Shard target = nemesis.anyOf(Nemesis.without(nemesis.cluster.shards(), List.of(source)));
    boolean hasBegun =
        nemesis.cluster.moveSlots(source, target, nemesis.random.nextInt(1000, 3000));
    nemesis.log(
        "slots from "
            + source.primary()
            + " to "
            + target.primary()
            + (hasBegun ? "" : ": refused"));
    return target;
  }

  private static void killDuringMove(Nemesis nemesis, Shard victim) {
    pauseWithinMove(nemesis);
    boolean isMoving = nemesis.roost().isMovingSlots(victim.primary());
    nemesis.log(isMoving ? "during the move" : "with no slot moving");
    victim.primary().kill();
    if (nemesis.random.nextBoolean()) {
      nemesis.allowFailover(victim);
    }
    victim.primary().start();
  }

  /** A move may take milliseconds or seconds, so the delay is spread over those magnitudes. */
  private static void pauseWithinMove(Nemesis nemesis) {
    nemesis.pauseUpTo(1.0 / (3 << nemesis.random.nextInt(8)));
  }
}
