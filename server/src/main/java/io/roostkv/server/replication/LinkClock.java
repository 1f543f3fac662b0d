package io.roostkv.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.platform.Ticker;
import java.time.Duration;
import java.util.List;

/**
 * Counts the time in which a primary has been serving its replicas' connections. While their event
 * loop is busy, say with storing a large value, it neither sends the stream nor reads
 * acknowledgements, and that time must not count as a replica's lag.
 *
 * <p>Each reading asks the connections for a turn, and the next counts only if they have had it. So
 * the clock has to be read several times a second.
 */
final class LinkClock {
  // A longer gap between two readings means that the whole process has stood still.
  private static final long MAX_STEP_NANOS = Duration.ofMillis(250).toNanos();
  // Other loops' clients are waiting, so a loop that is stuck is not excused for ever.
  private static final long MAX_STALL_NANOS = Duration.ofSeconds(10).toNanos();

  private final Ticker ticker;
  private final List<Replica> replicas;

  @GuardedBy("this")
  private long servedNanos;

  @GuardedBy("this")
  private long askedNanos;

  @GuardedBy("this")
  private long countedNanos;

  LinkClock(Ticker ticker, List<Replica> replicas) {
    this.ticker = ticker;
    this.replicas = replicas;
    askedNanos = countedNanos = ticker.nanos();
  }

  synchronized long nanos() {
    long now = ticker.nanos();
    if (replicas.stream().noneMatch(Replica::isWaitingForTurn)) {
      askedNanos = now;
      replicas.forEach(Replica::askForTurn);
    } else if (now - askedNanos < MAX_STALL_NANOS) {
      return servedNanos;
    }
    servedNanos += Math.min(now - countedNanos, MAX_STEP_NANOS);
    countedNanos = now;
    return servedNanos;
  }
}
