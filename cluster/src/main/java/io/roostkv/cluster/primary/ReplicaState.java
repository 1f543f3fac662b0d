package io.roostkv.cluster.primary;

import io.roostkv.server.cluster.StreamPosition;
import java.time.Duration;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** What a primary knows of one run of one replica. {@link InSyncReplicas} guards it. */
final class ReplicaState {
  private static final long NEVER = -1;

  final long incarnation;
  long sessionId = NEVER;

  /** The revision at which it was last put forward as in sync. */
  long proposedAt = NEVER;

  private @Nullable StreamPosition acknowledged;

  // Where the stream ended when replies began to wait for this replica, or null if they do not.
  private @Nullable StreamPosition requiredSince;

  // As in Kafka, lag is a time: how long ago the stream ended where the replica now is.
  private @Nullable StreamPosition mark;
  private long markNanos;
  private OptionalLong caughtUpNanos = OptionalLong.empty();

  ReplicaState(long incarnation) {
    this.incarnation = incarnation;
  }

  void acknowledge(StreamPosition position) {
    acknowledged = position;
  }

  boolean has(StreamPosition position) {
    return acknowledged != null && acknowledged.covers(position);
  }

  /**
   * Makes replies wait for it, unless they do already. A stream that has started again counts from
   * its present {@code end}.
   */
  void require(StreamPosition end) {
    if (requiredSince == null || !requiredSince.id().equals(end.id())) {
      requiredSince = end;
    }
  }

  void release() {
    requiredSince = null;
  }

  boolean isRequired() {
    return requiredSince != null;
  }

  boolean hasAllAcknowledgedWrites() {
    return requiredSince != null && has(requiredSince);
  }

  /** Gives it the time to connect to a new primary. */
  void presumeCaughtUp(long nowNanos) {
    caughtUpNanos = OptionalLong.of(nowNanos);
  }

  /**
   * Compares it with the stream's present {@code end}, and tells whether it is within {@code
   * maxLag} of that.
   */
  boolean keepsUp(StreamPosition end, long nowNanos, Duration maxLag) {
    boolean atMark = mark != null && has(mark);
    if (atMark || has(end)) {
      caughtUpNanos = OptionalLong.of(has(end) ? nowNanos : markNanos);
    }
    if (atMark || mark == null || !mark.id().equals(end.id())) {
      mark = end;
      markNanos = nowNanos;
    }
    return caughtUpNanos.isPresent() && nowNanos - caughtUpNanos.getAsLong() <= maxLag.toNanos();
  }
}
