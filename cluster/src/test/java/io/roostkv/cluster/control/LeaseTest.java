package io.roostkv.cluster.control;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.cluster.topology.Timing;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class LeaseTest {
  private long nanos;
  private final Lease lease = new Lease(() -> nanos, new Timing(Duration.ofNanos(3000)));

  @Test
  void itRunsFromTheRequestAndALateAnswerDoesNotShortenIt() {
    assertFalse(lease.isValid());
    nanos = 2000;
    lease.renew(1, 1000);
    lease.renew(1, 0);
    nanos = 3999;
    assertTrue(lease.covers(1));
    nanos = 4000;
    assertFalse(lease.covers(1));
  }

  @Test
  void oneThatWasGrantedAfterAFailoverDoesNotCoverTheOldEpoch() {
    lease.renew(5, 0);
    assertFalse(lease.covers(4));
    assertTrue(lease.covers(5));
  }
}
