package io.roostkv.loadgen.drive;

import java.time.Duration;

/**
 * When requests are sent, and when to stop.
 *
 * @param perSecond for an open loop, the rate. At 0 the loop is closed: each connection sends a
 *     batch when its previous batch has been answered.
 */
public record Schedule(long requests, Duration duration, double perSecond) {
  public static final Duration FOREVER = Duration.ofDays(36_500);
  public static final Schedule UNTHROTTLED = new Schedule(Long.MAX_VALUE, FOREVER, 0);

  /** An open loop in which requests are due at their own recorded times. */
  public static final Schedule RECORDED =
      new Schedule(Long.MAX_VALUE, FOREVER, Double.POSITIVE_INFINITY);

  boolean isOpenLoop() {
    return perSecond > 0;
  }

  /** When a request of an open loop is meant to be sent, after the start. */
  long dueNanos(long request) {
    return (long) ((double) request * 1e9 / perSecond);
  }
}
