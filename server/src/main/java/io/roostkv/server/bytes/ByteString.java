package io.roostkv.server.bytes;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * An immutable string of bytes that can be the key of a map.
 *
 * <p>Clients choose these bytes, and could make their hash codes collide. Because this class is
 * comparable to itself, a {@code HashMap} keeps colliding keys in a tree. It does not do that for
 * {@code ByteBuffer}s.
 */
public final class ByteString implements Comparable<ByteString> {
  private final byte[] bytes;

  /** Wraps {@code bytes}, which must not change afterwards. */
  public ByteString(byte[] bytes) {
    this.bytes = bytes;
  }

  /** The bytes themselves, which the caller must not change. */
  public byte[] bytes() {
    return bytes;
  }

  public boolean startsWith(ByteString prefix) {
    int length = prefix.bytes.length;
    return length <= bytes.length && Arrays.equals(bytes, 0, length, prefix.bytes, 0, length);
  }

  @Override
  public int compareTo(ByteString other) {
    return Arrays.compareUnsigned(bytes, other.bytes);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ByteString string && Arrays.equals(bytes, string.bytes);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(bytes);
  }
}
