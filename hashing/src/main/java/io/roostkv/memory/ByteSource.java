package io.roostkv.memory;

import java.nio.ByteBuffer;

/** Bytes that can be copied out piece by piece, wherever they live. */
@FunctionalInterface
public interface ByteSource {
  /** A view of an array, which is not copied. */
  static ByteSource of(byte[] bytes) {
    return (position, target, offset, length) ->
        System.arraycopy(bytes, position, target, offset, length);
  }

  /** Copies {@code length} bytes, from {@code position} on, into {@code target}. */
  void read(int position, byte[] target, int offset, int length);

  /** Fills what remains of {@code target} with the bytes from {@code position} on. */
  default void read(int position, ByteBuffer target) {
    byte[] bytes = new byte[target.remaining()];
    read(position, bytes, 0, bytes.length);
    target.put(bytes);
  }
}
