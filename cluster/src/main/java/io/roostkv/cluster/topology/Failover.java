package io.roostkv.cluster.topology;

import static java.util.Objects.requireNonNull;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/** What the controller does by itself when nodes start, fall silent and return. */
public final class Failover {
  private Failover() {}

  /** How much a node that has started again has of the writes that it had acknowledged. */
  public enum Loaded {
    ALL,
    /** Its own files, to which the last writes before a reboot may not have come. */
    ALL_BUT_THE_LAST,
    UNKNOWN
  }

  /**
   * Records that a node has started again. Its earlier process is gone, since both would need the
   * same folder, so no lease has to run out.
   */
  public static Topology restarted(Topology topology, String nodeId, Run run, Loaded loaded) {
    Group group = topology.groupOf(nodeId);
    Node node = topology.node(nodeId).withRun(run);
    boolean wasInSync = topology.isInSync(node);
    boolean staysInSync =
        wasInSync
            && (loaded == Loaded.ALL || (topology.isPrimary(nodeId) && group.slots().isEmpty()));
    if (!staysInSync && (wasInSync || node.copy() == Node.Copy.TRUNCATED)) {
      node = node.withCopy(loaded == Loaded.UNKNOWN ? Node.Copy.HELD : Node.Copy.TRUNCATED);
    }
    // The revision rises either way, so that a request which the primary made about the node's
    // earlier process has no effect.
    Topology next =
        topology
            .with(node)
            .with(staysInSync ? group.withInSync(group.inSync()) : group.withoutInSync(nodeId));
    if (!topology.isPrimary(nodeId)) {
      return next;
    }
    return staysInSync ? next.promote(nodeId) : next.withoutMigrationOf(group);
  }

  /** Records what a running node has changed about itself. */
  public static Topology amend(Topology topology, Node node, Run run) {
    return run.amends(node.run()) ? topology.with(node.withRun(run)) : topology;
  }

  /**
   * Records that a group's primary is about to serve, after which a copy that is not in sync may
   * lack any number of writes.
   */
  public static Topology serving(Topology topology, Group group) {
    Topology next = topology;
    for (Node node : topology.membersOf(group)) {
      boolean hasHeld = topology.isInSync(node) || node.copy() == Node.Copy.TRUNCATED;
      next =
          hasHeld && node.copy() != Node.Copy.HELD
              ? next.with(node.withCopy(Node.Copy.HELD))
              : next;
    }
    return next;
  }

  public static Topology setFailed(Topology topology, Node node, boolean failed) {
    if (node.failed() == failed) {
      return topology;
    }
    Topology next = topology.with(node.withFailed(failed));
    return failed && topology.isPrimary(node.id())
        ? next.withoutMigrationOf(topology.groupOf(node.id()))
        : next;
  }

  /**
   * Gives each group that is down a new primary, if it has a fit one. The old primary stays among
   * the in-sync nodes until its successor drops it, as it may yet be the last copy.
   *
   * @param progress that of each node that has just been heard from
   */
  public static Topology promoteSuccessors(
      Topology topology, Map<String, Progress> progress, long nowMillis) {
    Topology next = topology;
    for (Group group : topology.groups()) {
      Optional<Node> successor =
          topology.isUp(group)
              ? Optional.empty()
              : successor(topology, group, progress)
                  .or(() -> longestTruncated(topology, group, progress));
      if (successor.isPresent()) {
        String id = successor.get().id();
        next =
            topology.isInSync(successor.get())
                ? next.promote(id)
                : next.with(group.withLossAt(nowMillis)).promoteAlone(id);
      }
    }
    return next;
  }

  /** Drops the leaving nodes that have no vote, and that no primary waits for. */
  public static Topology dropLeavers(Topology topology) {
    Topology next = topology;
    for (Node node : topology.nodes()) {
      boolean isNeeded =
          topology.voters().contains(node.id())
              || (topology.isInSync(node) && !topology.isPrimary(node.id()));
      next = node.leaving() && !isNeeded ? next.without(node) : next;
    }
    return next;
  }

  /**
   * Chooses a group's next primary, if any node is fit. With synchronous writes it must be in sync.
   * Otherwise any copy of the data will do, as in Redis, but a replica that has never synchronised
   * has no copy.
   */
  private static Optional<Node> successor(
      Topology topology, Group group, Map<String, Progress> progress) {
    ToLongFunction<Node> offset = node -> requireNonNull(progress.get(node.id())).followedOffset();
    boolean anyCopy = !topology.primaryOf(group).run().synchronous();
    return topology.membersOf(group).stream()
        .filter(node -> isAvailable(node, progress))
        .filter(
            node ->
                topology.isInSync(node)
                    || (anyCopy
                        && (offset.applyAsLong(node) >= 0 || topology.isPrimary(node.id()))))
        .max(Comparator.comparing(topology::isInSync).thenComparingLong(offset));
  }

  /**
   * After a power cut, chooses the copy that has the most, once all that were in sync have
   * returned. Offsets can be compared only within a stream. A copy in another stream than the
   * primary's has missed the primary's promotion, so it has no acknowledged write from after that.
   */
  private static Optional<Node> longestTruncated(
      Topology topology, Group group, Map<String, Progress> progress) {
    List<Node> copies =
        topology.membersOf(group).stream()
            .filter(node -> node.copy() == Node.Copy.TRUNCATED)
            .toList();
    if (!group.inSync().isEmpty()
        || !copies.stream().allMatch(node -> isAvailable(node, progress))) {
      return Optional.empty();
    }
    Function<Node, Progress> of = node -> requireNonNull(progress.get(node.id()));
    Node primary = topology.primaryOf(group);
    return copies.stream()
        .filter(
            node ->
                !copies.contains(primary)
                    || of.apply(node).stream().equals(of.apply(primary).stream()))
        .max(Comparator.comparingLong(node -> of.apply(node).offset()));
  }

  private static boolean isAvailable(Node node, Map<String, Progress> progress) {
    return progress.containsKey(node.id()) && !node.failed() && !node.leaving();
  }
}
