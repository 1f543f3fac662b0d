package io.roostkv.server.shard;

import org.jspecify.annotations.Nullable;

/** What a record is about to hold. Each thread reuses one, so that a write allocates nothing. */
public final class PendingRecord {
  private static final byte[] NO_BYTES = {};

  int typeCode;
  long deadlineMillis;
  long memberDeadlineMillis;
  char stamp;
  int uses;
  EvictionQueue queue = EvictionQueue.MAIN;
  @Nullable OutOfLineValue outOfLine;
  byte[] bytes = NO_BYTES;
  int offset;
  int length;

  public void inline(int typeCode, byte[] bytes, int offset, int length, long deadlineMillis) {
    if (length > RecordView.MAX_VALUE_BYTES) {
      throw new IllegalArgumentException("a value of " + length + " bytes must be out of line");
    }
    this.typeCode = typeCode;
    this.bytes = bytes;
    this.offset = offset;
    this.length = length;
    this.deadlineMillis = deadlineMillis;
    this.memberDeadlineMillis = RecordView.NO_DEADLINE;
    this.outOfLine = null;
  }

  public void outOfLine(int typeCode, OutOfLineValue value, long deadlineMillis) {
    inline(typeCode, NO_BYTES, 0, RecordView.HANDLE_BYTES, deadlineMillis);
    this.outOfLine = value;
  }

  /** Call this after {@link #inline} or {@link #outOfLine}, which reset the member deadline. */
  public void setMemberDeadline(long millis) {
    memberDeadlineMillis = millis;
  }

  public void setUsage(char stamp, int uses, EvictionQueue queue) {
    this.stamp = stamp;
    this.uses = uses;
    this.queue = queue;
  }

  /** Lets go of the request's buffer, which may be large. */
  public void clear() {
    bytes = NO_BYTES;
    outOfLine = null;
  }
}
