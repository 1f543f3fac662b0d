package io.roostkv.cluster.control;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;

class LeaseTest {
  private long millis;
  private long timeOfDayMillis;
  private Duration length = Duration.ofSeconds(3);
  private final Lease lease =
      new Lease(
          () -> millis * 1_000_000, () -> Instant.ofEpochMilli(timeOfDayMillis), () -> length);

  @Test
  void itRunsFromTheRequestAndALateAnswerDoesNotShortenIt() {
    assertFalse(lease.isValid());
    Lease.End early = lease.endIfAskedNow();
    millis = 1000;
    Lease.End late = lease.endIfAskedNow();
    millis = 2000;
    lease.renew(1, late);
    lease.renew(1, early);
    millis = 3999;
    assertTrue(lease.covers(1));
    millis = 4000;
    assertFalse(lease.covers(1));
  }

  @Test
  void itEndsWhileTheMachineIsSuspended() {
    lease.renew(1, lease.endIfAskedNow());
    timeOfDayMillis = 2999;
    assertTrue(lease.covers(1));
    timeOfDayMillis = 3000;
    assertFalse(lease.covers(1));
  }

  @Test
  void oneThatWasGrantedAfterAFailoverDoesNotCoverTheOldEpoch() {
    lease.renew(5, lease.endIfAskedNow());
    assertFalse(lease.covers(4));
    assertTrue(lease.covers(5));
  }

  @Test
  void aShorterLengthAppliesAtOnceAndALongerOneOnlyToTheNextLease() {
    Lease.End late = lease.endIfAskedNow();
    lease.renew(1, late);
    length = Duration.ofSeconds(2);
    lease.shorten();
    lease.renew(1, late);
    length = Duration.ofSeconds(9);

    millis = 1999;
    assertTrue(lease.covers(1));
    millis = 2000;
    assertFalse(lease.covers(1));
  }
}
