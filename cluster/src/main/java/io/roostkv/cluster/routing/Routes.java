package io.roostkv.cluster.routing;

import io.roostkv.cluster.topology.Address;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.ClusterNode.Intent;
import io.roostkv.server.session.ClientChannel;
import java.util.Arrays;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Decides for each slot whether this node serves it, redirects it or refuses it. A new instance is
 * made for each topology and role.
 */
public final class Routes {
  public static final String UNASSIGNED = "CLUSTERDOWN Hash slot not served";
  public static final String DOWN = "CLUSTERDOWN The cluster is down";
  private static final short NO_GROUP = -1;

  private final Topology topology;
  private final Group own;
  private final boolean ownIsMine;
  private final Endpoints endpoints;
  private final BooleanSupplier servesAsPrimary;
  private final BooleanSupplier servesAsReplica;
  private final short[] groupBySlot = new short[HashSlot.COUNT];

  // By group: where its primary is, or null if it is down.
  private final @Nullable Address[] primaries;

  /** The two suppliers are asked for each command, because no event announces a lease's end. */
  public Routes(
      Topology topology,
      String nodeId,
      Endpoints endpoints,
      BooleanSupplier servesAsPrimary,
      BooleanSupplier servesAsReplica) {
    this.topology = topology;
    this.endpoints = endpoints;
    this.servesAsPrimary = servesAsPrimary;
    this.servesAsReplica = servesAsReplica;
    own = topology.groupOf(nodeId);
    ownIsMine = topology.isPrimary(nodeId);
    primaries = new Address[topology.groups().size()];
    Arrays.fill(groupBySlot, NO_GROUP);
    for (short index = 0; index < primaries.length; index++) {
      Group group = topology.groups().get(index);
      boolean isElsewhere = topology.isUp(group) && !group.primary().equals(nodeId);
      primaries[index] = isElsewhere ? topology.primaryOf(group).address() : null;
      for (SlotSet.Range range : group.slots().ranges()) {
        Arrays.fill(groupBySlot, range.first(), range.last() + 1, index);
      }
    }
  }

  /** The routes of a node that has not taken up its role. */
  public static Routes servingNothing(Topology topology, String nodeId, Endpoints endpoints) {
    return new Routes(topology, nodeId, endpoints, () -> false, () -> false);
  }

  public Topology topology() {
    return topology;
  }

  /** The slots of this node's group. */
  public SlotSet slots() {
    return own.slots();
  }

  /** See {@link ClusterNode#refusal}. */
  public @Nullable String refusal(int slot, Intent intent, ClientChannel client) {
    if (slot == ClusterNode.NO_SLOT) {
      return allowsKeyless(intent) ? null : DOWN;
    }
    if (own.slots().contains(slot)
        && (servesAsPrimary.getAsBoolean()
            || (intent == Intent.STALE_READ && servesAsReplica.getAsBoolean()))) {
      return null;
    }
    if (groupBySlot[slot] == NO_GROUP) {
      return UNASSIGNED;
    }
    Address primary = primaries[groupBySlot[slot]];
    return primary == null
        ? DOWN
        : "MOVED " + slot + " " + endpoints.host(primary) + ":" + endpoints.port(primary, client);
  }

  /**
   * As in Redis, a replica answers KEYS and the like from its own data, and refuses a write with
   * READONLY.
   */
  private boolean allowsKeyless(Intent intent) {
    return servesAsPrimary.getAsBoolean()
        || servesAsReplica.getAsBoolean()
        || (intent != Intent.WRITE && !ownIsMine);
  }
}
