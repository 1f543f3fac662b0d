package io.roostkv.server.shard;

/** A summary of a segment's deadlines: enough to know when a sweep could find something. */
public final class DeadlineStats {
  // The year 2248. Clamping there keeps the sum of the times to live within a long.
  private static final long FAR_MILLIS = 1L << 43;

  /** Most segments never have a deadline, so they share this summary, which never changes. */
  static final DeadlineStats NONE = new DeadlineStats();

  private int count;
  private long sumMillis;
  private long earliestMillis = Long.MAX_VALUE;

  /**
   * Adds a deadline, and returns the summary that has it: this one, or a new one for {@link #NONE}.
   */
  DeadlineStats add(long deadlineMillis) {
    DeadlineStats own = this == NONE ? new DeadlineStats() : this;
    own.count++;
    own.sumMillis += Math.min(deadlineMillis, FAR_MILLIS);
    own.earliestMillis = Math.min(own.earliestMillis, deadlineMillis);
    return own;
  }

  void remove(long deadlineMillis) {
    if (deadlineMillis != RecordView.NO_DEADLINE) {
      sumMillis -= Math.min(deadlineMillis, FAR_MILLIS);
      if (--count == 0) {
        earliestMillis = Long.MAX_VALUE;
      }
    }
  }

  public int count() {
    return count;
  }

  /** No deadline is before this. Removals leave it too low, until a sweep corrects it. */
  public long earliestMillis() {
    return earliestMillis;
  }

  void correctEarliest(long millis) {
    if (count > 0) {
      earliestMillis = millis;
    }
  }

  public long totalTimeToLiveMillis(long nowMillis) {
    return sumMillis - count * nowMillis;
  }
}
