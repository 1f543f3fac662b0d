package io.roostkv.cluster.faults;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import io.roostkv.testing.Program;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** The system under test: three primaries with a replica each. Closing it kills the nodes. */
abstract class Cluster implements AutoCloseable {
  private static final int SHARDS = 3;
  // Six nodes may all be replaying their AOFs at once.
  private static final Duration RECOVERY_LIMIT = Duration.ofMinutes(3);

  private final List<Node> nodes = new ArrayList<>();
  private List<Shard> shards = List.of();

  abstract List<String> serverCommand(Node node);

  /** Joins the nodes, which are running and empty. */
  abstract void create(List<String> addresses);

  /** Whether {@code node} knows of no failure, no replica out of sync and no moving slot. */
  abstract boolean isHealthy(Node node);

  /** Moves up to {@code count} of the source's lowest slots. It may return before they arrive. */
  abstract void moveSlots(Shard source, Shard target, int count);

  abstract boolean supports(Fault fault);

  /** Starts the nodes, with their data and logs in {@code folder}, and joins them. */
  final void start(Path folder) throws IOException {
    for (int i = 0; i < 2 * SHARDS; i++) {
      var node = new Node(folder, this::serverCommand);
      nodes.add(node);
      node.start();
    }
    for (Node node : nodes) {
      Await.until(
          node + " answers",
          () -> {
            node.checkAlive();
            return node.reports(List.of("+PONG"), "PING");
          });
    }
    create(nodes.stream().map(Node::address).toList());
    awaitWhole();
  }

  final List<Node> nodes() {
    return List.copyOf(nodes);
  }

  final List<Integer> ports() {
    return nodes.stream().map(Node::port).toList();
  }

  /** The shards as they were when the cluster was last found whole. */
  final List<Shard> shards() {
    return shards;
  }

  /** The shards as {@code node} sees them now, or none if it does not answer. */
  final List<Shard> shardsSeenBy(Node node) {
    return Shard.parse(ask(node, "NODES"), nodes);
  }

  /** Waits until all nodes are healthy and agree on the shards. */
  final void awaitWhole() {
    if (!Pause.until(this::isWhole, RECOVERY_LIMIT)) {
      throw new AssertionError(
          nodes.stream()
              .map(node -> node + ":\n" + ask(node, "INFO") + ask(node, "NODES"))
              .collect(Collectors.joining("\n", "the cluster did not become whole\n", "")));
    }
  }

  @Override
  public final void close() {
    nodes.forEach(Node::close);
  }

  static void runToSuccess(List<String> command) {
    Program.Ending ending = Program.run(command.toArray(String[]::new));
    assertEquals(0, ending.status(), ending.output());
  }

  private boolean isWhole() {
    nodes.forEach(Node::checkAlive);
    if (!nodes.stream().allMatch(this::isHealthy)) {
      return false;
    }
    List<Shard> seen = shardsSeenBy(nodes.get(0));
    boolean whole =
        seen.size() == SHARDS
            && seen.stream().allMatch(shard -> shard.replicas().size() == 1)
            && nodes.stream().skip(1).map(this::shardsSeenBy).allMatch(seen::equals);
    if (whole) {
      shards = seen;
    }
    return whole;
  }

  /** The reply to a CLUSTER subcommand, or an empty string if there is none. */
  static String ask(Node node, String subcommand) {
    try {
      return node.call("CLUSTER", subcommand).toString();
    } catch (UncheckedIOException e) {
      return "";
    }
  }
}
