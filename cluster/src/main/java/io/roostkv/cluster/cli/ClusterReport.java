package io.roostkv.cluster.cli;

import com.google.gson.FieldNamingPolicy;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonPrimitive;
import com.google.gson.JsonSerializer;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Plan;
import io.roostkv.cluster.topology.SlotSet;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What {@code roost cluster status} has found, from which both its text and its JSON are made. The
 * names here are those of the JSON, which scripts rely on, so add to them but change none. They are
 * explained in docs/metrics.md.
 *
 * @param ok whether all slots are served, which decides the exit status
 * @param controller null also if only nodes of an older release have a lease, as they do not name
 *     it
 * @param contact the address of a node that has answered, and has a lease if any has
 */
record ClusterReport(
    boolean ok,
    boolean hasController,
    @Nullable Name controller,
    String contact,
    Voters voters,
    List<Name> failed,
    Slots slots,
    @Nullable Rebalance rebalance,
    String durability,
    long failovers,
    List<Shard> shards) {

  /**
   * A node's id with its address, because a failed node and its replacement may share the latter.
   */
  record Name(String id, String address) {
    static Name of(Node node) {
      return new Name(node.id(), node.toString());
    }

    String shortId() {
      return id.substring(0, 8);
    }

    @Override
    public String toString() {
      return address + " (" + shortId() + ")";
    }
  }

  /** The plan that is running, or else the last one. */
  record Rebalance(Plan.State state, int movedSlots, String description) {}

  record Voters(int total, List<Name> live, boolean hasMajority) {}

  record Slots(int served, int unconfirmed, int down, int moving, @Nullable Name movingTo) {}

  /**
   * A primary, which comes first in {@code nodes}, and its replicas.
   *
   * @param writes null unless the shard is served
   * @param lossTime when it last went on from a copy that may have lacked acknowledged writes
   */
  record Shard(
      String id,
      int slots,
      SlotSet ranges,
      Service state,
      @Nullable Writes writes,
      @Nullable Instant lossTime,
      @Nullable Outage outage,
      List<Member> nodes) {
    Member primary() {
      return nodes.get(0);
    }
  }

  enum Service {
    SERVED,
    /** The controller has it as up, but its primary has not shown that it serves. */
    UNCONFIRMED,
    DOWN
  }

  /** What a shard's primary does with a write. */
  enum Writes {
    REPLICATED,
    /** It is alone, and syncs each write to its disk before it answers. */
    SYNCED,
    /** It is alone, and may answer before the write is on its disk. */
    UNSYNCED,
    REFUSED
  }

  /**
   * One node.
   *
   * @param problem why it has not answered, or which foreign keys it has
   */
  record Member(
      String id,
      String address,
      Role role,
      State state,
      boolean voter,
      boolean olderRelease,
      @Nullable Long keys,
      @Nullable Long lagBytes,
      @Nullable String problem) {
    Name name() {
      return new Name(id, address);
    }
  }

  enum Role {
    PRIMARY,
    REPLICA
  }

  enum State {
    IN_SYNC,
    OUT_OF_SYNC,
    LEAVING,
    STOPPING,
    LOADING,
    NO_LEASE,
    /** It has not answered this tool, but the controller has not failed it. */
    NO_ANSWER,
    /** The controller says so, or there is none and the node has not answered. */
    FAILED
  }

  List<Member> members() {
    return shards.stream().flatMap(shard -> shard.nodes.stream()).toList();
  }

  String toJson() {
    JsonSerializer<Object> asText = (value, type, context) -> new JsonPrimitive(value.toString());
    JsonSerializer<Enum<?>> inLowerCase =
        (value, type, context) -> new JsonPrimitive(value.name().toLowerCase(Locale.ROOT));
    return new GsonBuilder()
        .setFieldNamingPolicy(FieldNamingPolicy.LOWER_CASE_WITH_UNDERSCORES)
        .registerTypeAdapter(Instant.class, asText)
        .registerTypeHierarchyAdapter(Enum.class, inLowerCase)
        .serializeNulls()
        .disableHtmlEscaping()
        .setPrettyPrinting()
        .create()
        .toJson(this);
  }
}
