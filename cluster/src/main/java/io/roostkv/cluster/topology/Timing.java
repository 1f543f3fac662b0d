package io.roostkv.cluster.topology;

import java.time.Duration;

/**
 * A node's periods and timeouts, which all follow from the length of its lease. The examples are
 * for the default of 3 s.
 */
public interface Timing {
  /** The length of the lease, which a setting may change at any time. */
  Duration lease();

  static Timing of(Run run) {
    return () -> Duration.ofMillis(run.leaseMillis());
  }

  /**
   * How often leases are renewed: 250 ms. A longer lease does not make it longer, since planned
   * changes take a few rounds.
   */
  default Duration round() {
    return Duration.ofMillis(Math.min(250, lease().toMillis() / 12));
  }

  /**
   * Raft's shortest election timeout, and half of its longest: 750 ms. An election then fits into
   * what is left of a lease().
   */
  default Duration electionTimeout() {
    return lease().dividedBy(4);
  }

  /**
   * How long after its last renewal a lease has surely run out, even if its holder's clock is 10%
   * slower than the controller's: 3.375 s.
   */
  default Duration expiry() {
    return lease().plus(lease().dividedBy(8));
  }

  /** How long a replica may hold up writes before it is dropped from the in-sync set: 1.5 s. */
  default Duration maxLag() {
    return lease().dividedBy(2);
  }

  /** How long a change is tried for, which is time for several elections: 9 s. */
  default Duration patience() {
    return lease().multipliedBy(3);
  }
}
