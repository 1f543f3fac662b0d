package io.roostkv.cluster.control;

import io.roostkv.cluster.topology.Timing;
import io.roostkv.server.platform.Ticker;
import java.time.Duration;
import java.time.InstantSource;
import org.jspecify.annotations.Nullable;

/**
 * The controller's promise not to replace this node for a while. It is timed from when the node
 * asked, so delays only shorten it. Thread-safe.
 *
 * <p>The monotonic clock stops while a machine is suspended, so a lease also ends by the time of
 * day. A step of that clock can only end it early.
 */
public final class Lease {
  /** When a lease that has been asked for would end, by each clock. */
  public record End(long nanos, long millis, Duration length) {
    End shortenedTo(Duration limit) {
      Duration cut = length.minus(limit);
      return cut.isNegative()
          ? this
          : new End(nanos - cut.toNanos(), millis - cut.toMillis(), limit);
    }
  }

  private record Grant(long epoch, End end) {}

  private final Ticker ticker;
  private final InstantSource clock;
  private final Timing timing;
  private volatile @Nullable Grant grant;

  public Lease(Ticker ticker, InstantSource clock, Timing timing) {
    this.ticker = ticker;
    this.clock = clock;
    this.timing = timing;
  }

  /** Call this just before asking for a lease. */
  public End endIfAskedNow() {
    Duration length = timing.lease();
    return new End(ticker.nanos() + length.toNanos(), clock.millis() + length.toMillis(), length);
  }

  /**
   * Whether this node may act as the primary of {@code epoch}. A lease from a later epoch does not
   * count, because it means that this node has been replaced and has yet to step down.
   */
  public boolean covers(long epoch) {
    Grant latest = grant;
    return latest != null
        && latest.epoch <= epoch
        && ticker.nanos() - latest.end.nanos < 0
        && clock.millis() < latest.end.millis;
  }

  public boolean isValid() {
    return covers(Long.MAX_VALUE);
  }

  /** Takes a lease that was granted while this node's group was in {@code epoch}. */
  public synchronized void renew(long epoch, End asked) {
    Grant latest = grant;
    End end = asked.shortenedTo(timing.lease());
    if (latest == null || end.nanos - latest.end.nanos > 0) {
      grant = new Grant(epoch, end);
    }
  }

  /** Call this when the lease has become shorter, before the controller can hear of that. */
  public synchronized void shorten() {
    Grant latest = grant;
    if (latest != null) {
      grant = new Grant(latest.epoch, latest.end.shortenedTo(timing.lease()));
    }
  }
}
