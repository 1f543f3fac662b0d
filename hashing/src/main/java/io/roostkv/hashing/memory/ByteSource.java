package io.roostkv.hashing.memory;

/** Bytes that can be copied out piece by piece, wherever they live. */
@FunctionalInterface
public interface ByteSource {
  /** Copies {@code length} bytes, from {@code position} on, into {@code target}. */
  void read(int position, byte[] target, int offset, int length);
}
