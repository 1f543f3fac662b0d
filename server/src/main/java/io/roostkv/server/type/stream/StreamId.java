package io.roostkv.server.type.stream;

import java.nio.ByteBuffer;

/** The ID of a stream's entry. Both parts are unsigned. */
public record StreamId(long millis, long sequence) implements Comparable<StreamId> {
  public static final StreamId MIN = new StreamId(0, 0);
  public static final StreamId MAX = new StreamId(-1, -1);

  static final int BYTES = 2 * Long.BYTES;

  /** The reverse of {@link #toBytes}. */
  public static StreamId of(byte[] bytes) {
    ByteBuffer in = ByteBuffer.wrap(bytes);
    return new StreamId(in.getLong(), in.getLong());
  }

  /** The ID after one that is not {@link #MAX}. */
  public StreamId next() {
    return new StreamId(sequence == -1 ? millis + 1 : millis, sequence + 1);
  }

  /** The ID before one that is not {@link #MIN}. */
  public StreamId previous() {
    return new StreamId(sequence == 0 ? millis - 1 : millis, sequence - 1);
  }

  public boolean isAfter(StreamId other) {
    return compareTo(other) > 0;
  }

  public StreamId max(StreamId other) {
    return isAfter(other) ? this : other;
  }

  @Override
  public int compareTo(StreamId other) {
    return millis != other.millis
        ? Long.compareUnsigned(millis, other.millis)
        : Long.compareUnsigned(sequence, other.sequence);
  }

  @Override
  public String toString() {
    return Long.toUnsignedString(millis) + "-" + Long.toUnsignedString(sequence);
  }

  /** Big-endian, as in RDB, so that the bytes sort as the IDs do. */
  public byte[] toBytes() {
    return ByteBuffer.allocate(BYTES).putLong(millis).putLong(sequence).array();
  }
}
