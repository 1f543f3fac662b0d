package io.roostkv.cluster.cli;

import io.roostkv.cluster.cli.ClusterReport.Name;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Why a shard is down, and what an operator can do about it. It is part of a {@link ClusterReport}.
 *
 * @param waitsFor the nodes whose return would end it: any one that is in sync, or if there is none
 *     after a power cut, all that were
 */
record Outage(boolean afterPowerCut, List<Name> waitsFor, String advice) {
  static Outage of(Topology topology, Group group) {
    List<Node> members = topology.membersOf(group);
    List<Node> truncated =
        members.stream().filter(node -> node.copy() == Node.Copy.TRUNCATED).toList();
    boolean hasCompleteCopy = !group.inSync().isEmpty();
    List<Name> awaited =
        (hasCompleteCopy
                ? members.stream().filter(topology::isInSync)
                : truncated.stream().filter(Node::failed))
            .map(Name::of)
            .toList();
    String names =
        awaited.stream()
            .map(Name::toString)
            .collect(Collectors.joining(hasCompleteCopy ? " or " : " and "));
    String cause =
        awaited.isEmpty()
            ? "have no copy that is sure to be complete"
            : "wait for "
                + names
                + (truncated.isEmpty()
                    ? ""
                    : ", which may have writes that a power cut has taken from the others");
    return new Outage(
        !truncated.isEmpty(),
        awaited,
        "The slots of " + topology.primaryOf(group) + " " + cause + ". " + wayOut(members));
  }

  private static String wayOut(List<Node> members) {
    List<Node> up = members.stream().filter(node -> !node.failed()).toList();
    return up.isEmpty()
        ? "To give up their keys: roost cluster add NEW MEMBER --replica-of "
            + Name.of(members.get(0)).shortId()
            + ", and then roost cluster failover --force NEW"
        : "To go on with the data of a node that is up: roost cluster failover --force "
            + (up.size() == 1 ? up.get(0) : "NODE");
  }
}
