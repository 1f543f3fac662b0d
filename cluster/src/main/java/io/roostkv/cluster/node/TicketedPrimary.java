package io.roostkv.cluster.node;

import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.primary.LinkTickets;
import io.roostkv.cluster.primary.NodeContext;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.server.cluster.AssignedPrimary;
import io.roostkv.server.config.HostPort;
import java.io.IOException;
import java.util.List;

/** A replica's view of its primary in one epoch. */
record TicketedPrimary(NodeContext node, Node primary, long epoch, DataGuard guard)
    implements AssignedPrimary {
  @Override
  public HostPort address() {
    return new HostPort(primary.address().host(), primary.address().clientPort(true));
  }

  @Override
  public boolean isSynchronous() {
    return primary.run().synchronous();
  }

  @Override
  public Login login() throws IOException {
    byte[] application =
        Json.encode(new LinkTickets.Application(node.id(), node.run().incarnation(), epoch));
    try {
      LinkTickets.Ticket ticket =
          Json.decode(
              node.bus().call(primary, Operation.LINK, application, node.timing().lease()),
              LinkTickets.Ticket.class);
      // Only a primary that is serving gives a ticket, so the data is about to be replaced.
      guard.beforeSync();
      return new Login(List.of("CLUSTER", "LINK", ticket.ticket()), "+" + ticket.countersign());
    } catch (RefusedException e) {
      throw new IOException(e.getMessage(), e);
    }
  }
}
