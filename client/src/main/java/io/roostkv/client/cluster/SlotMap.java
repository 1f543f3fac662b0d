package io.roostkv.client.cluster;

import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import io.roostkv.common.HashSlot;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Which primary serves each slot, as one node's CLUSTER SLOTS has told it. Immutable. */
public final class SlotMap {
  private static final int FIRST_NODE = 2;

  private final @Nullable Endpoint[] bySlot = new Endpoint[HashSlot.COUNT];
  private final Map<String, Endpoint> primaries = new LinkedHashMap<>();
  private final Map<String, Endpoint> nodes = new LinkedHashMap<>();

  private SlotMap(Reply slots, Endpoint sender) {
    for (Reply range : slots.elements()) {
      List<Reply> parts = range.elements();
      Endpoint primary = addNode(parts.get(FIRST_NODE), sender);
      primaries.put(primary.toString(), primary);
      Arrays.fill(bySlot, (int) parts.get(0).integer(), (int) parts.get(1).integer() + 1, primary);
      parts.subList(FIRST_NODE + 1, parts.size()).forEach(replica -> addNode(replica, sender));
    }
  }

  /**
   * Reads a reply to CLUSTER SLOTS. The nodes get the settings of {@code sender}. The result is
   * empty for an error, or any other reply that is not a slot map.
   */
  public static Optional<SlotMap> parse(Reply slots, Endpoint sender) {
    try {
      return slots.isAggregate() ? Optional.of(new SlotMap(slots, sender)) : Optional.empty();
    } catch (IllegalArgumentException | IllegalStateException | IndexOutOfBoundsException e) {
      return Optional.empty();
    }
  }

  /** The slot's primary, or null if no node serves it. */
  public @Nullable Endpoint primaryOf(int slot) {
    return bySlot[slot];
  }

  public List<Endpoint> primaries() {
    return List.copyOf(primaries.values());
  }

  /** The primaries and their replicas. */
  public List<Endpoint> nodes() {
    return List.copyOf(nodes.values());
  }

  private Endpoint addNode(Reply description, Endpoint sender) {
    Reply host = description.elements().get(0);
    Endpoint node =
        sender.withAddress(
            host.isNil() ? "" : host.text(), (int) description.elements().get(1).integer());
    return nodes.computeIfAbsent(node.toString(), address -> node);
  }
}
