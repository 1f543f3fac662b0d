package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.client.Endpoint;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import java.net.URI;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Joins empty nodes into a cluster, for {@code roost cluster create} and for the embedding API. */
public final class ClusterCreator {
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  private ClusterCreator() {}

  /** The nodes must all have the same password, or none. */
  public static void create(List<URI> uris, int replicas) {
    Endpoint first = Endpoint.parse(uris.get(0).toString());
    try (var nodes = new Connections(first::withAddress, /* usesTls= */ false)) {
      create(
          nodes, uris.stream().map(uri -> uri.getHost() + ":" + uri.getPort()).toList(), replicas);
    }
  }

  /** Returns once every node knows of the whole cluster. */
  static ClusterView create(Connections nodes, List<String> addresses, int replicas) {
    Set<String> members = check(nodes, addresses);
    List<Layout.Place> layout = Layout.of(addresses, replicas);
    String founder = layout.get(0).address();
    if (!members.contains(founder)) {
      nodes.tell(founder, "CLUSTER", "CREATE");
    }
    for (Layout.Place place : layout.subList(1, layout.size())) {
      if (!members.contains(place.address())) {
        String beside = place.primary() == null ? null : nodes.id(place.primary());
        nodes.join(place.address(), founder, beside);
      }
    }

    var cluster = new ClusterView(nodes, founder);
    cluster.await(
        "the nodes vote and are in sync",
        PATIENCE,
        topology ->
            topology.nodes().size() == addresses.size()
                && topology.voters().size() == Math.min(Topology.MAX_VOTERS, addresses.size())
                && topology.nodes().stream().allMatch(topology::isInSync));
    assignSlots(cluster);
    cluster.awaitSpread(PATIENCE);
    return cluster;
  }

  /**
   * Finds what would be refused, before anything changes. Returns the nodes that an interrupted run
   * has joined.
   */
  private static Set<String> check(Connections nodes, List<String> addresses) {
    var members = new HashSet<String>();
    Topology trial = null;
    String unfinished = "";
    for (String address : addresses) {
      Topology known = nodes.topology(address);
      Node node = known.node(nodes.id(address));
      if (trial == null && known.assignedSlots().size() < HashSlot.COUNT) {
        unfinished = known.id();
      }
      refuseIf(
          !known.id().isEmpty() && !known.id().equals(unfinished),
          address + " already belongs to a cluster");
      refuseIf(
          nodes.ask(address, "INFO", "keyspace").text().contains("keys="),
          address
              + " is not empty. To keep its keys, start it with a new dir, and bring them in later with 'roost cluster import'");
      refuseIf(
          trial != null && trial.findNode(node.id()).isPresent(), address + " is listed twice");
      trial =
          trial == null
              ? Topology.found("", node.id(), node.run())
              : new Change.Join(node.id(), node.run(), null).applyTo(trial);
      if (!known.id().isEmpty()) {
        members.add(address);
      }
    }
    return members;
  }

  private static void assignSlots(ClusterView cluster) {
    Topology topology = cluster.topology();
    int[] shares = Balance.shares(topology.groups().stream().mapToDouble(group -> 1).toArray());
    for (int i = 0, first = 0; i < shares.length; first += shares[i++]) {
      Node primary = topology.primaryOf(topology.groups().get(i));
      if (topology.groups().get(i).slots().isEmpty()) {
        cluster.tell(primary, "CLUSTER", "ADDSLOTSRANGE", first, first + shares[i] - 1);
      }
    }
  }
}
