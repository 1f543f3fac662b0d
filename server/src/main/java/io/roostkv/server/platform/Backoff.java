package io.roostkv.server.platform;

import java.time.Duration;
import java.util.Collections;
import java.util.List;

/** Exponential back-off: each pause is twice the one before, up to a limit. Not thread-safe. */
public final class Backoff {
  private final Duration first;
  private final Duration longest;
  private Duration next;

  public Backoff(Duration first, Duration longest) {
    this.first = first;
    this.longest = longest;
    this.next = first;
  }

  /** Counts a failure, and gives the pause before the next try. */
  public Duration failed() {
    Duration pause = next;
    next = Collections.min(List.of(pause.multipliedBy(2), longest));
    return pause;
  }

  public void reset() {
    next = first;
  }
}
