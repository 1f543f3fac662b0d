package io.roostkv.hashing.sketch;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.family.HashFunction;
import java.util.function.IntToLongFunction;

/**
 * Gives an item the several hashes that a sketch needs. Most callers pass a sketch a {@link
 * HashFunction} instead. This interface is for reading sketches that another program has filled.
 */
@FunctionalInterface
public interface ItemHasher {
  /**
   * The item's hashes by their number, which seem independent of each other. A sketch takes their
   * remainders as unsigned numbers, so their low bits matter.
   */
  IntToLongFunction hashesOf(byte[] item);

  /** Reads an item once, and derives all its hashes from the result. */
  static ItemHasher of(HashFunction function) {
    return item -> {
      long hash = function.hash(item);
      return number -> Bits.remix(hash, number);
    };
  }
}
