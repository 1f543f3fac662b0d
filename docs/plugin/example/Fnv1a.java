package example;

import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import java.util.random.RandomGenerator;

/** FNV-1a, starting from a random value. */
public final class Fnv1a implements HashFamily {
  @Override
  public String name() {
    return "fnv1a";
  }

  @Override
  public HashFunction draw(RandomGenerator random) {
    long start = random.nextLong();
    return (bytes, offset, length) -> {
      long hash = start;
      for (int i = offset; i < offset + length; i++) {
        hash = (hash ^ (bytes[i] & 0xff)) * 0x100000001b3L;
      }
      return hash
          * 0x9e3779b97f4a7c15L; // Tables use the top 32 bits, so carry the last byte there.
    };
  }
}
