package io.roostkv.cluster.topology;

import static java.util.Objects.requireNonNullElse;

import java.util.Set;
import java.util.stream.Collectors;

/**
 * A primary and its replicas, which Redis calls a shard.
 *
 * <p>Invariant, if the primaries have been synchronous: every node in {@code inSync} has every
 * write that the group has acknowledged.
 *
 * @param primary the id of the primary, which serves only while it is in {@code inSync}
 * @param epoch rises whenever a node becomes the primary, or starts again as that
 * @param revision rises with the epoch and with every decision about {@code inSync}. A primary's
 *     request names the revision that it has seen, so one that arrives late has no effect
 * @param leftovers slots of other groups whose keys a move has left here. Before the move's commit
 *     these are the target's copies, and after it the source's originals. No other keys are ever
 *     deleted for being in the wrong place
 * @param forcedEpoch the last epoch that an operator has started by force, or 0
 * @param lossMillis the time of day when the group last went on from a copy that may have lacked
 *     acknowledged writes, or 0
 */
public record Group(
    String id,
    String primary,
    long epoch,
    long revision,
    Set<String> inSync,
    SlotSet slots,
    SlotSet leftovers,
    long forcedEpoch,
    long lossMillis) {
  public Group {
    leftovers = requireNonNullElse(leftovers, SlotSet.NONE); // Format 1 has none.
  }

  Group withSlots(SlotSet next) {
    return new Group(
        id, primary, epoch, revision, inSync, next, leftovers.minus(next), forcedEpoch, lossMillis);
  }

  Group withLeftovers(SlotSet next) {
    return new Group(id, primary, epoch, revision, inSync, slots, next, forcedEpoch, lossMillis);
  }

  Group withInSync(Set<String> next) {
    return new Group(
        id,
        primary,
        epoch,
        revision + 1,
        Set.copyOf(next),
        slots,
        leftovers,
        forcedEpoch,
        lossMillis);
  }

  Group withoutInSync(String node) {
    return withInSync(
        inSync.stream().filter(other -> !other.equals(node)).collect(Collectors.toSet()));
  }

  Group withPrimary(String node, long nextEpoch) {
    return new Group(
        id, node, nextEpoch, revision + 1, inSync, slots, leftovers, forcedEpoch, lossMillis);
  }

  Group asForced() {
    return new Group(id, primary, epoch, revision, inSync, slots, leftovers, epoch, lossMillis);
  }

  Group withLossAt(long millis) {
    return new Group(id, primary, epoch, revision, inSync, slots, leftovers, forcedEpoch, millis);
  }
}
