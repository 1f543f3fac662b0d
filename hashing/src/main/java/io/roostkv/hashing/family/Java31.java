package io.roostkv.hashing.family;

/**
 * h = 31h + byte, the rule of {@code String.hashCode}, with no seed.
 *
 * <p>Promise: none. "Aa" and "BB" collide, and so do all strings made of the same number of these
 * two blocks. It is here to show what a hash-flooding attack does.
 */
final class Java31 implements HashFunction {
  @Override
  public long hash(byte[] bytes, int offset, int length) {
    int hash = 0;
    for (int i = 0; i < length; i++) {
      hash = 31 * hash + Byte.toUnsignedInt(bytes[offset + i]);
    }
    return (long) hash << 32;
  }
}
