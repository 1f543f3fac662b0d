package io.roostkv.cluster.topology;

/**
 * Slots on their way from one group to another. It ends if either group's primary fails or changes.
 *
 * @param evicts whether the target may evict keys to make room
 * @param committed whether the target owns the slots by now, and the source only has to delete its
 *     copy
 */
public record Migration(
    long id, String source, String target, SlotSet slots, boolean evicts, boolean committed) {
  /** The error of a migration whose target is full. A second attempt would fail too. */
  public static final String NO_ROOM = "the keys do not fit the target's maxmemory";

  /** The error of a migration whose target has foreign keys. A second attempt would fail too. */
  public static final String FOREIGN_KEYS = "the target holds foreign keys in these slots";

  /** What could make another attempt succeed. The names go over the wire. */
  public enum Remedy {
    RETRY,
    FEWER_SLOTS,
    NONE
  }

  /** Why a source has given a migration up. The cause is kept as one short, printable line. */
  public record Failure(String cause, Remedy remedy) {
    private static final int MAX_CAUSE_CHARS = 500;

    public Failure {
      cause =
          cause.substring(0, Math.min(cause.length(), MAX_CAUSE_CHARS)).replaceAll("[^ -~]", "?");
    }
  }

  Migration asCommitted() {
    return new Migration(id, source, target, slots, evicts, true);
  }

  /** The two primaries, as in {@code 10.0.0.1:6379 -> 10.0.0.2:6379}. */
  public String route(Topology topology) {
    return topology.primaryOf(topology.group(source))
        + " -> "
        + topology.primaryOf(topology.group(target));
  }

  public boolean involves(String group) {
    return source.equals(group) || target.equals(group);
  }
}
