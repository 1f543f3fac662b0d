package io.roostkv.server.session;

import java.util.concurrent.atomic.AtomicLong;

/** What {@link Clients} remembers of one session between sweeps, to apply the limits on it. */
final class LimitState {
  static final long NEVER_SWEPT = -1;

  /** This session's part of the total that {@code maxmemory-clients} limits. */
  final AtomicLong countedBytes = new AtomicLong();

  // Only the thread that sweeps uses these.
  long lastReads = NEVER_SWEPT;
  long lastQueuedBytes;
  long activeMillis;
  long underSoftLimitMillis;
}
