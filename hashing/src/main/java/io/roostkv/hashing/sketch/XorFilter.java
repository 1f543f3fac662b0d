package io.roostkv.hashing.sketch;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.family.HashFunction;
import java.util.List;

/**
 * A static filter, after Graf and Lemire: a fixed set with false positives, but no false negatives.
 * It keeps an r-bit fingerprint of each key in a {@link XorRetrieval}, so another key passes with
 * probability 2^-r.
 *
 * <p>Cost: 1.23 r bits per key, where a {@link BloomFilter} takes 1.44 r, and three overlapping
 * cache misses for any key. No key can be added later.
 */
public final class XorFilter {
  private final HashFunction function;
  private final int fingerprintBits;
  private final XorRetrieval fingerprints;

  /**
   * A filter of these keys, which may repeat.
   *
   * @param fingerprintBits r, from 1 to 32
   */
  public XorFilter(List<byte[]> keys, int fingerprintBits, HashFunction function) {
    XorRetrieval.checkLimits(keys.size(), fingerprintBits);
    this.function = function;
    this.fingerprintBits = fingerprintBits;
    long[] hashes = XorRetrieval.sortedDistinct(keys.stream().mapToLong(function::hash).toArray());
    fingerprints =
        XorRetrieval.solve(
            hashes, key -> fingerprint(hashes[key], fingerprintBits), fingerprintBits, function);
  }

  public boolean mightContain(byte[] bytes, int offset, int length) {
    long hash = function.hash(bytes, offset, length);
    return fingerprints.get(hash) == fingerprint(hash, fingerprintBits) && bits() > 0;
  }

  public long bits() {
    return fingerprints.bits();
  }

  /** It is independent of the key's cells, which come from other remixes of the hash. */
  private static int fingerprint(long hash, int bits) {
    return (int) (Bits.remix(hash, -1) >>> -bits);
  }
}
