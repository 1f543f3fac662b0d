package io.roostkv.server.type.stream;

import java.nio.ByteBuffer;

/** Numbers and IDs as the parts of a {@link TupleSet}'s tuples. */
final class TupleParts {
  private TupleParts() {}

  /** Big-endian, without leading zeros. */
  static byte[] compact(long number) {
    byte[] bytes = new byte[Long.BYTES - Long.numberOfLeadingZeros(number) / Byte.SIZE];
    for (int i = bytes.length - 1; i >= 0; i--, number >>>= Byte.SIZE) {
      bytes[i] = (byte) number;
    }
    return bytes;
  }

  /** Big-endian in eight bytes. Such parts sort as unsigned numbers, and change in place. */
  static byte[] fixed(long number) {
    return ByteBuffer.allocate(Long.BYTES).putLong(number).array();
  }

  /** Each half follows its length, so that the bytes sort as the IDs do. */
  static byte[] sortable(StreamId id) {
    byte[] millis = compact(id.millis());
    byte[] sequence = compact(id.sequence());
    ByteBuffer out = ByteBuffer.allocate(2 + millis.length + sequence.length);
    Varints.putString(out, millis);
    Varints.putString(out, sequence);
    return out.array();
  }

  /** The reverse of {@link #compact} and of {@link #fixed}. */
  static long numberOf(byte[] part) {
    long number = 0;
    for (byte next : part) {
      number = number << Byte.SIZE | (next & 0xff);
    }
    return number;
  }

  /** The reverse of {@link #sortable}. */
  static StreamId idOf(byte[] part) {
    ByteBuffer in = ByteBuffer.wrap(part);
    return new StreamId(numberOf(Varints.getString(in)), numberOf(Varints.getString(in)));
  }
}
