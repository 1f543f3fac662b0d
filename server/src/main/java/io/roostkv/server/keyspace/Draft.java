package io.roostkv.server.keyspace;

import org.jspecify.annotations.Nullable;

/** What a record is about to hold. One is reused per thread, so that a write allocates nothing. */
final class Draft {
  private static final byte[] NO_BYTES = {};

  ValueType type = ValueType.STRING;
  long deadlineMillis;
  char stamp;
  @Nullable OutOfLine outOfLine;
  byte[] bytes = NO_BYTES;
  int offset;
  int length;

  void inline(ValueType type, byte[] bytes, int offset, int length, long deadlineMillis) {
    this.type = type;
    this.bytes = bytes;
    this.offset = offset;
    this.length = length;
    this.deadlineMillis = deadlineMillis;
    this.outOfLine = null;
  }

  void outOfLine(ValueType type, OutOfLine value, long deadlineMillis) {
    inline(type, NO_BYTES, 0, RecordView.HANDLE_BYTES, deadlineMillis);
    this.outOfLine = value;
  }

  /** Lets go of the request's buffer, which may be large. */
  void clear() {
    bytes = NO_BYTES;
    outOfLine = null;
  }
}
