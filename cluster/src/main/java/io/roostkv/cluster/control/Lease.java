package io.roostkv.cluster.control;

import io.roostkv.cluster.topology.Timing;
import io.roostkv.server.platform.Ticker;
import org.jspecify.annotations.Nullable;

/**
 * The controller's promise not to replace this node for a while. It is timed from when the node
 * asked, so delays only shorten it. Thread-safe.
 */
public final class Lease {
  private record Grant(long epoch, long untilNanos) {}

  private final Ticker ticker;
  private final long lengthNanos;
  private volatile @Nullable Grant grant;

  public Lease(Ticker ticker, Timing timing) {
    this.ticker = ticker;
    lengthNanos = timing.lease().toNanos();
  }

  /**
   * Whether this node may act as the primary of {@code epoch}. A lease from a later epoch is no
   * proof of that: the node has been replaced and has yet to step down.
   */
  public boolean covers(long epoch) {
    Grant latest = grant;
    return latest != null && latest.epoch <= epoch && ticker.nanos() - latest.untilNanos < 0;
  }

  public boolean isValid() {
    return covers(Long.MAX_VALUE);
  }

  /** Takes a lease that was granted while this node's group was in {@code epoch}. */
  public synchronized void renew(long epoch, long askedNanos) {
    Grant latest = grant;
    if (latest == null || askedNanos + lengthNanos - latest.untilNanos > 0) {
      grant = new Grant(epoch, askedNanos + lengthNanos);
    }
  }
}
