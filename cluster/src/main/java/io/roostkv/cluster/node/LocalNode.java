package io.roostkv.cluster.node;

import io.roostkv.cluster.routing.Pauses;
import io.roostkv.cluster.routing.Routes;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.ClusterModule;
import io.roostkv.server.cluster.Departure;
import io.roostkv.server.command.Call;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.stats.ClusterStatus;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * This server as a node, as its commands see it. It answers from the {@link Member} that it is
 * between joining a cluster and leaving it, and from the {@link Standby} until that has started.
 */
public final class LocalNode implements ClusterModule.Node {

  /** A topology with this node's id in it. They are read together, as leaving changes both. */
  public record View(String selfId, Topology topology) {
    public Group ownGroup() {
      return topology.groupOf(selfId);
    }
  }

  private final ClusterHost host;
  private final Pauses pauses = new Pauses();
  private final Identity identity;
  private final Enrolment enrolment;

  /** Reads the node's folder, and opens its port. */
  public LocalNode(ClusterHost host) {
    this.host = host;
    if (host.config().get(ReplicationSettings.REPLICAOF).isPresent()) {
      throw new IllegalArgumentException(
          "replicaof cannot be used with cluster-enabled: 'roost cluster add' makes a replica");
    }
    try {
      identity = new Identity(host);
    } catch (IOException e) {
      throw cannotStart(e);
    }
    enrolment = new Enrolment(host, identity, pauses);
  }

  @Override
  public void prepare() {
    try {
      enrolment.prepare();
    } catch (IOException e) {
      throw cannotStart(e);
    }
  }

  @Override
  public void start() {
    try {
      enrolment.start();
    } catch (IOException e) {
      throw cannotStart(e);
    }
  }

  @Override
  public void close() {
    enrolment.close();
  }

  @Override
  public CompletableFuture<?> depart() {
    Member current = enrolment.member();
    return current == null ? Departure.NONE.depart() : current.exit().start();
  }

  @Override
  public void stay() {
    member().ifPresent(current -> current.exit().cancel());
  }

  @Override
  public @Nullable String refusal(int slot, Intent intent, ClientChannel client) {
    Member current = enrolment.member();
    if (current != null) {
      return pauses.refuses(slot, intent)
          ? Routes.DOWN
          : current.routes().refusal(slot, intent, client);
    }
    Standby waiting = enrolment.standby();
    if (waiting != null) {
      return waiting.routes().refusal(slot, intent, client);
    }
    return slot == NO_SLOT && identity.membership() == null ? null : Routes.UNASSIGNED;
  }

  @Override
  public @Nullable CompletableFuture<?> pauseOf(int slot, Intent intent) {
    return pauses.pauseOf(slot, intent);
  }

  @Override
  public boolean shows(byte[] key) {
    Member current = enrolment.member();
    return current == null || current.routes().slots().contains(HashSlot.of(key));
  }

  @Override
  public void broadcast(byte[] channel, byte[] message, long dependency) {
    member().ifPresent(current -> current.broadcast(channel, message, dependency));
  }

  @Override
  public ClusterStatus status() {
    // The standby ends after the member has been set, so in this order one of them is found.
    Standby waiting = enrolment.standby();
    Member current = enrolment.member();
    if (current != null) {
      return StatusReport.of(current);
    }
    return waiting == null ? ClusterStatus.NONE : StatusReport.of(id(), waiting);
  }

  public ClusterHost host() {
    return host;
  }

  public String id() {
    return identity.id();
  }

  public Enrolment enrolment() {
    return enrolment;
  }

  public Optional<Member> member() {
    return Optional.ofNullable(enrolment.member());
  }

  /**
   * This node in its cluster. A node that is in none shows a topology without an id, which lists
   * only itself, at the address that the caller has connected to.
   */
  public View view(Call call) {
    Standby waiting = enrolment.standby(); // This comes first for the same reason as in status().
    Member current = enrolment.member();
    if (current != null) {
      return new View(current.node().id(), current.topology());
    }
    String id = id();
    if (waiting != null) {
      return new View(id, waiting.routes().topology());
    }
    return new View(
        id, Topology.found("", id, identity.run(Enrolment.hostOf(host.clients().channelOf(call)))));
  }

  public Member requireMember() {
    return enrolment.requireMember();
  }

  private static UncheckedIOException cannotStart(IOException e) {
    return new UncheckedIOException("cannot start the cluster node: " + e.getMessage(), e);
  }
}
