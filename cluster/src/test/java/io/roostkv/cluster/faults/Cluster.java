package io.roostkv.cluster.faults;

import io.roostkv.cluster.faults.ClusterClient.Refresh;
import io.roostkv.cluster.faults.Fault.Need;
import io.roostkv.testing.Await;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** The system under test: primaries with their replicas. Closing it kills the nodes. */
abstract class Cluster implements AutoCloseable {
  static final Duration DEFAULT_LEASE = Duration.ofSeconds(3);

  // Six nodes may all be replaying their AOFs at once.
  private static final int LEASES_TO_RECOVER = 60;

  private final Shape shape;
  private final Duration lease;
  private final Set<Need> offers;
  private final List<Node> nodes = new ArrayList<>();
  private List<Shard> shards = List.of();

  /**
   * Describes a cluster, without starting it.
   *
   * @param lease the nodes' {@code cluster-node-timeout}
   */
  Cluster(Shape shape, Duration lease, Set<Need> offers) {
    this.shape = shape;
    this.lease = lease;
    this.offers = new HashSet<>(offers);
  }

  /** A node that has not been started. One without a log of its own writes to {@code log}. */
  abstract Node newNode(Path folder, Consumer<String> log) throws IOException;

  /** Joins the nodes, which are running and empty. */
  abstract void create(List<String> addresses);

  /** Whether {@code node} knows of no failure, no replica out of sync and no moving slot. */
  abstract boolean isHealthy(Node node);

  /**
   * Moves up to {@code count} of the source's lowest slots, or returns false if that is refused. It
   * may return before they arrive.
   */
  abstract boolean moveSlots(Shard source, Shard target, int count);

  /** False if none of a shard's replicas may take over, because none is in sync. */
  abstract boolean mayFailOver(Shard shard);

  final boolean supports(Fault fault) {
    return fault.needs().stream()
        .allMatch(need -> need == Need.TWO_SHARDS ? shape.shards() > 1 : offers.contains(need));
  }

  final void offer(Need met) {
    offers.add(met);
  }

  final Shape shape() {
    return shape;
  }

  /** A time in proportion to the lease, as the cluster's own timeouts are. */
  final Duration leases(double count) {
    return Duration.ofMillis(Math.round(count * lease.toMillis()));
  }

  /** A client that gives up on a silent node well before the cluster does. */
  final ClusterClient newClient(Refresh refresh) {
    return new ClusterClient(ports(), refresh, leases(1.0 / 3));
  }

  /** Starts the nodes, with their data and logs in {@code folder}, and joins them. */
  final void start(Path folder, Consumer<String> log) throws IOException {
    for (int i = 0; i < shape.nodes(); i++) {
      Node node = newNode(folder, log);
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

  final Shard shardOf(Node node) {
    return shards.stream().filter(shard -> shard.members().contains(node)).findAny().orElseThrow();
  }

  /** The shards as {@code node} sees them now, or none if it does not answer. */
  final List<Shard> shardsSeenBy(Node node) {
    return Shard.parse(ask(node, "NODES"), nodes);
  }

  /** Waits until all nodes are healthy and agree on the shards. */
  final void awaitWhole() {
    if (!Pause.until(this::isWhole, leases(LEASES_TO_RECOVER))) {
      throw new AssertionError(
          nodes.stream()
              .map(
                  node ->
                      node + ":\n" + ask(node, "INFO") + ask(node, "NODES") + ask(node, "TOPOLOGY"))
              .collect(Collectors.joining("\n", "the cluster did not become whole\n", "")));
    }
  }

  @Override
  public final void close() {
    Node.onAllAtOnce(nodes, Node::close);
  }

  private boolean isWhole() {
    nodes.forEach(Node::checkAlive);
    if (!nodes.stream().allMatch(this::isHealthy)) {
      return false;
    }
    List<Shard> seen = shardsSeenBy(nodes.get(0));
    boolean whole =
        seen.size() == shape.shards()
            && seen.stream().noneMatch(shard -> shard.replicas().isEmpty())
            && seen.stream().mapToInt(shard -> shard.members().size()).sum() == nodes.size()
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
