package io.roostkv.cluster.command;

import io.roostkv.cluster.node.LocalNode;
import io.roostkv.cluster.node.Member;
import io.roostkv.cluster.routing.Endpoints;
import io.roostkv.cluster.topology.Address;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.stats.ClusterStatus.Health;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * Writes a topology in the forms that Redis Cluster's clients read. A node without a lease still
 * gives the last roles and slots that it knows, since a client that is told of none gives up, but
 * marks the nodes that it cannot reach.
 */
final class TopologyReplies {
  private final ReplyWriter reply;
  private final ClientChannel client;
  private final String selfId;
  private final Topology topology;
  private final boolean isLoading;
  private final Map<String, Health> healthById;
  private final Map<String, Long> offsets;
  private final Endpoints endpoints;

  TopologyReplies(Call call, LocalNode self) {
    reply = call.reply();
    client = self.host().clients().channelOf(call);
    LocalNode.View view = self.view(call);
    selfId = view.selfId();
    topology = view.topology();
    isLoading = self.member().isEmpty() && !topology.id().isEmpty();
    healthById =
        self.status().nodes().stream()
            .collect(Collectors.toMap(ClusterStatus.Node::id, ClusterStatus.Node::health));
    offsets =
        self.member()
            .filter(Member::isInTouch)
            .map(member -> member.node().controller().offsets())
            .orElse(Map.of());
    endpoints = new Endpoints(self.host().config());
  }

  void nodes() {
    reply.verbatim(
        topology.nodes().stream().map(node -> line(node) + "\n").collect(Collectors.joining()));
  }

  void replicas(String primaryId) {
    CommandException.refuseIf(topology.findNode(primaryId).isEmpty(), "Unknown node " + primaryId);
    CommandException.refuseIf(!topology.isPrimary(primaryId), "The specified node is not a master");
    List<Node> replicas = topology.replicasOf(topology.groupOf(primaryId));
    reply.array(replicas.size());
    replicas.forEach(replica -> reply.bulk(line(replica)));
  }

  void slots() {
    var owners = new TreeMap<SlotSet.Range, Group>(Comparator.comparingInt(SlotSet.Range::first));
    topology
        .groups()
        .forEach(group -> group.slots().ranges().forEach(range -> owners.put(range, group)));
    reply.array(owners.size());
    owners.forEach(
        (range, group) -> {
          List<Node> usable =
              topology.membersOf(group).stream()
                  .filter(node -> topology.isPrimary(node.id()) || health(node).equals("online"))
                  .toList();
          reply.array(2L + usable.size());
          reply.integer(range.first());
          reply.integer(range.last());
          usable.forEach(this::slotOwner);
        });
  }

  void shards() {
    reply.array(topology.groups().size());
    for (Group group : topology.groups()) {
      reply.map(2);
      reply.field("slots").array(2L * group.slots().ranges().size());
      for (SlotSet.Range range : group.slots().ranges()) {
        reply.integer(range.first());
        reply.integer(range.last());
      }
      reply.field("nodes").array(topology.membersOf(group).size());
      topology.membersOf(group).forEach(this::shardMember);
    }
  }

  private String line(Node node) {
    Group group = topology.group(node.group());
    Address address = node.address();
    boolean isPrimary = topology.isPrimary(node.id());
    boolean isSelf = node.id().equals(selfId);
    return String.join(
            " ",
            node.id(),
            address.host()
                + ":"
                + endpoints.port(address, client)
                + "@"
                + address.busPort()
                + (address.hostname().isEmpty() ? "" : "," + address.hostname()),
            (isSelf ? "myself," : "") + (isPrimary ? "master" : "slave") + failureFlag(node),
            isPrimary ? "-" : group.primary(),
            "0 0", // The times of the last ping and pong, which only gossip has.
            Long.toString(group.epoch()),
            isDown(node) && !isSelf ? "disconnected" : "connected",
            isPrimary ? group.slots().toString() : "")
        .strip();
  }

  private void slotOwner(Node node) {
    Address address = node.address();
    String endpoint = endpoints.host(address);
    reply.array(4);
    reply.bulk(endpoint);
    reply.integer(endpoints.port(address, client));
    reply.bulk(node.id());
    reply.map(address.hostname().isEmpty() ? 0 : 1);
    if (!address.hostname().isEmpty()) {
      boolean isNamed = endpoint.equals(address.hostname());
      reply.field(isNamed ? "ip" : "hostname").bulk(isNamed ? address.host() : address.hostname());
    }
  }

  private void shardMember(Node node) {
    Address address = node.address();
    var fields = new LinkedHashMap<String, Object>();
    fields.put("id", node.id());
    fields.put("port", (long) address.port());
    fields.put("tls-port", (long) address.tlsPort());
    fields.put("ip", address.host());
    fields.put("endpoint", endpoints.host(address));
    fields.put("hostname", address.hostname());
    fields.values().removeAll(List.of(0L, ""));
    fields.put("role", topology.isPrimary(node.id()) ? "master" : "replica");
    fields.put("replication-offset", Math.max(0, offsets.getOrDefault(node.id(), 0L)));
    fields.put("health", health(node));
    reply.map(fields.size());
    fields.forEach(
        (name, value) -> {
          if (value instanceof Long number) {
            reply.field(name).integer(number);
          } else {
            reply.field(name).bulk(value.toString());
          }
        });
  }

  /** As in Redis, a question mark means that only this node has found the other to be silent. */
  private String failureFlag(Node node) {
    if (isDown(node) && !node.failed()) {
      return ",fail?";
    }
    return health(node).equals("fail") ? ",fail" : "";
  }

  private String health(Node node) {
    boolean isInSync = topology.isInSync(node);
    if (isDown(node) || (topology.isPrimary(node.id()) && !isInSync)) {
      return "fail";
    }
    return isInSync && !(isLoading && node.id().equals(selfId)) ? "online" : "loading";
  }

  private boolean isDown(Node node) {
    Health health = healthById.get(node.id());
    return (health == null || node.id().equals(selfId)) ? node.failed() : health == Health.FAILED;
  }
}
