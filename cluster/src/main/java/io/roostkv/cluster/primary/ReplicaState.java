package io.roostkv.cluster.primary;

import io.roostkv.server.cluster.StreamPosition;
import java.time.Duration;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** What a primary knows of one run of one replica. {@link InSyncReplicas} guards it. */
final class ReplicaState {
  private static final long NEVER = -1;
  // A replica that takes in 8 MB a second is making progress.
  private static final long NANOS_PER_BYTE = 125;
  // A replica repeats its acknowledgement this often, even in the middle of a command.
  private static final Duration ACK_PERIOD = Duration.ofSeconds(1);

  final long incarnation;
  long sessionId = NEVER;

  /** The group's revision when the primary last asked for this replica to be in sync. */
  long proposedAt = NEVER;

  private @Nullable StreamPosition acknowledged;

  // Where the stream ended when replies began to wait for this replica, or null if they do not.
  private @Nullable StreamPosition requiredSince;

  // As in Kafka, lag is measured in time. The mark is where the stream ended at markNanos, so a
  // replica that reaches the mark has everything up to that time.
  private @Nullable StreamPosition mark;
  private long markNanos;
  // The time that the bytes up to the mark may take, on top of the lag that is always allowed. No
  // replica can get, apply and store 500 MB within that lag.
  private long transferNanos;
  private long heardNanos;
  private boolean hasBeenHeard;
  private OptionalLong caughtUpNanos = OptionalLong.empty();

  ReplicaState(long incarnation) {
    this.incarnation = incarnation;
  }

  void acknowledge(StreamPosition position) {
    acknowledged = position;
    hasBeenHeard = true;
  }

  boolean has(StreamPosition position) {
    return acknowledged != null && acknowledged.covers(position);
  }

  /**
   * Makes replies wait for this replica, unless they do already. If the stream has a new
   * replication ID, the wait starts again from its present {@code end}.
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

  /** Counts the replica as caught up now, which gives it time to connect to a new primary. */
  void presumeCaughtUp(long nowNanos) {
    caughtUpNanos = OptionalLong.of(nowNanos);
  }

  /**
   * Compares the replica with the stream's present {@code end}, and tells whether it is at most
   * {@code maxLag} behind. A required replica gets more time for a large write, unless it falls
   * silent.
   */
  boolean keepsUp(StreamPosition end, long nowNanos, Duration maxLag) {
    boolean atMark = mark != null && has(mark);
    if (atMark || has(end)) {
      long reachedNanos = markNanos + Math.min(transferNanos, nowNanos - markNanos);
      caughtUpNanos = OptionalLong.of(has(end) ? nowNanos : reachedNanos);
    }
    if (atMark || mark == null || !mark.id().equals(end.id())) {
      mark = end;
      markNanos = heardNanos = nowNanos;
      transferNanos = isRequired() ? NANOS_PER_BYTE * bytesBehind(end) : 0;
    }
    heardNanos = hasBeenHeard ? nowNanos : heardNanos;
    hasBeenHeard = false;
    // A process that allocates a large array stands still meanwhile, so allow more than one lag.
    boolean isSilent = nowNanos - heardNanos > maxLag.multipliedBy(2).plus(ACK_PERIOD).toNanos();
    long allowedNanos = maxLag.toNanos() + (isSilent ? 0 : transferNanos);
    return caughtUpNanos.isPresent() && nowNanos - caughtUpNanos.getAsLong() <= allowedNanos;
  }

  private long bytesBehind(StreamPosition end) {
    return acknowledged != null && end.covers(acknowledged)
        ? end.offset() - acknowledged.offset()
        : 0;
  }
}
