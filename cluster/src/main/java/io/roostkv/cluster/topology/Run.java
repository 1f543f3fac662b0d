package io.roostkv.cluster.topology;

/**
 * One process of a node, from its start to its end, with its address and settings.
 *
 * @param incarnation rises with each of the node's starts, so that nothing an earlier process has
 *     said is taken for this one's
 * @param leaseMillis how long it serves after asking for a lease
 * @param synchronous whether, as a primary, it waits for its in-sync replicas
 * @param protocol which features its release has. It is 0 if the node, or the controller that has
 *     recorded it, is of the first release
 * @param revision rises whenever the process changes its lease
 */
public record Run(
    long incarnation,
    Address address,
    int leaseMillis,
    boolean synchronous,
    int protocol,
    long revision) {
  /** The protocol of this release. */
  public static final int PROTOCOL = 1;

  /** A process of this release that has just started. */
  public Run(long incarnation, Address address, int leaseMillis, boolean synchronous) {
    this(incarnation, address, leaseMillis, synchronous, PROTOCOL, 0);
  }

  public Run withLease(int millis) {
    return millis == leaseMillis
        ? this
        : new Run(incarnation, address, millis, synchronous, protocol, revision + 1);
  }

  /** Whether this is a later or fuller description of the same process. */
  public boolean amends(Run known) {
    return incarnation == known.incarnation
        && (revision > known.revision || protocol > known.protocol);
  }
}
