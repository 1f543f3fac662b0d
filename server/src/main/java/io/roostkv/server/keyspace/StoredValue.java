package io.roostkv.server.keyspace;

import org.jspecify.annotations.Nullable;

/** A value of any type with its deadline, taken out of its record. */
public final class StoredValue {
  final ValueType type;
  final byte[] inline;
  final @Nullable OutOfLine outOfLine;
  final long deadlineMillis;

  StoredValue(ValueType type, byte[] inline, @Nullable OutOfLine outOfLine, long deadlineMillis) {
    this.type = type;
    this.inline = inline;
    this.outOfLine = outOfLine;
    this.deadlineMillis = deadlineMillis;
  }

  public byte[] inline() {
    return inline;
  }

  public @Nullable OutOfLine outOfLine() {
    return outOfLine;
  }

  public ValueType type() {
    return type;
  }

  public long deadlineMillis() {
    return deadlineMillis;
  }
}
