package io.roostkv.cluster.primary;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.server.platform.RandomIds;
import java.security.MessageDigest;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Admits replicas to the clients' port, where replication runs, without a password of their own.
 *
 * <p>A replica gets a ticket over the bus and shows it once, in CLUSTER LINK. Only a primary that
 * is serving gives tickets, so a primary that has restarted without its data cannot give its
 * replicas an empty snapshot.
 */
public final class LinkTickets {
  /** A replica's request. */
  public record Application(String node, long incarnation, long epoch) {}

  /** The replica shows {@code ticket}, and the primary answers with {@code countersign}. */
  public record Ticket(String ticket, String countersign) {
    @Override
    public String toString() {
      return "a ticket";
    }
  }

  private record Issued(Application application, Ticket ticket) {}

  private final Tenure tenure;
  private final InSyncReplicas replicas;
  private final Map<String, Issued> byNode = new ConcurrentHashMap<>();

  public LinkTickets(Tenure tenure, InSyncReplicas replicas) {
    this.tenure = tenure;
    this.replicas = replicas;
  }

  public Ticket issue(Application application) {
    Group group = tenure.group();
    boolean isKnown =
        tenure.topology().replicasOf(group).stream()
            .filter(node -> node.id().equals(application.node))
            .anyMatch(node -> node.run().incarnation() == application.incarnation);
    RefusedException.refuseIf(
        group.epoch() != application.epoch || !isKnown,
        "it does not know this node as its replica yet");
    var ticket = new Ticket(RandomIds.next(), RandomIds.next());
    byNode.put(application.node, new Issued(application, ticket));
    return ticket;
  }

  /** Returns the countersign, if the ticket is good. */
  public Optional<String> redeem(byte[] ticket, long sessionId) {
    for (Issued issued : List.copyOf(byNode.values())) {
      if (MessageDigest.isEqual(ticket, issued.ticket.ticket.getBytes(UTF_8))
          && byNode.remove(issued.application.node, issued)) {
        replicas.link(issued.application.node, issued.application.incarnation, sessionId);
        return Optional.of(issued.ticket.countersign);
      }
    }
    return Optional.empty();
  }
}
