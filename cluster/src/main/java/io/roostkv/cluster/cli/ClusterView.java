package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.topology.ForeignKeys;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Topology;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** A cluster, as the tool follows it through whichever nodes answer. */
final class ClusterView {
  private static final Duration POLL = Duration.ofMillis(50);

  final Connections nodes;
  private String contact;
  private Topology topology;

  ClusterView(Connections nodes, String contact) {
    this.nodes = nodes;
    this.contact = contact;
    topology = nodes.topology(contact);
    refuseIf(topology.id().isEmpty(), contact + " is in no cluster");
  }

  /** A view for making changes, which need the controller. */
  static ClusterView inTouch(Connections nodes, String contact) {
    var cluster = new ClusterView(nodes, contact);
    refuseIf(
        !cluster.refresh(),
        "no node reaches a majority of the voters, so nothing can be changed. Start the voters that are down");
    return cluster;
  }

  /** The newest topology that any node has shown this tool. */
  Topology topology() {
    return topology;
  }

  /** A node that has just answered. */
  String contact() {
    return contact;
  }

  /** Finds a member by its id or the start of that, or by any address at which it answers. */
  Node find(String name) {
    List<Node> named =
        topology.nodes().stream()
            .filter(
                node ->
                    node.id().startsWith(name)
                        || node.toString().equals(name)
                        || nodes.addressOf(node).equals(name))
            .toList();
    if (named.size() == 1) {
      return named.get(0);
    }
    refuseIf(
        named.size() > 1,
        "'" + name + "' fits several nodes. Name one by the id that 'roost cluster status' shows");
    refuseIf(
        !Connections.isAddress(name),
        Connections.quote(name) + " is not the address or id of one node");
    return topology
        .findNode(nodes.id(name))
        .orElseThrow(() -> new RefusedException(name + " is not in this cluster"));
  }

  /** Refuses if a node holds foreign keys. One that has failed is not asked. */
  void refuseIfForeignKeys(Node node) {
    if (!node.failed()) {
      ForeignKeys keys = nodes.foreignKeys(nodes.addressOf(node));
      refuseIf(!keys.isEmpty(), keys.explain(node));
    }
  }

  /**
   * Sends a member a command that changes the cluster, and then reads that member's topology, which
   * includes the change.
   */
  void tell(Node node, Object... command) {
    tell(nodes.addressOf(node), command);
  }

  void tell(String address, Object... command) {
    nodes.tell(address, command);
    contact = address;
    refresh();
  }

  /**
   * Reads the topology from the last node that answered, or else from the others. Returns true if
   * one of them is in touch with the controller.
   */
  boolean refresh() {
    for (String address :
        Stream.concat(
                Stream.of(contact),
                topology.nodes().stream().filter(node -> !node.failed()).map(nodes::addressOf))
            .distinct()
            .toList()) {
      try {
        Topology seen = nodes.topology(address);
        if (seen.id().equals(topology.id())) {
          topology = seen.version() > topology.version() ? seen : topology;
          if (nodes.info(address).getOrDefault("in_touch", "").equals("1")) {
            contact = address;
            return true;
          }
        }
      } catch (RefusedException e) {
        // Another node may answer.
      }
    }
    return false;
  }

  /**
   * Follows the topology until {@code condition} holds, which {@code what} describes for the error.
   */
  void await(String what, Duration timeout, Predicate<Topology> condition) {
    for (long start = System.nanoTime(); !condition.test(topology); refresh()) {
      refuseIf(
          Duration.ofNanos(System.nanoTime() - start).compareTo(timeout) > 0,
          "gave up waiting until " + what);
      LockSupport.parkNanos(POLL.toNanos());
    }
  }

  /**
   * Waits until the working nodes have what has been seen so far, so that no client is told
   * anything older once the tool has ended.
   */
  void awaitSpread(Duration timeout) {
    long version = topology.version();
    await(
        "all nodes know of the change",
        timeout,
        latest -> latest.nodes().stream().allMatch(node -> node.failed() || knows(node, version)));
  }

  private boolean knows(Node node, long version) {
    try {
      return nodes.topology(nodes.addressOf(node)).version() >= version;
    } catch (RefusedException e) {
      return false;
    }
  }
}
