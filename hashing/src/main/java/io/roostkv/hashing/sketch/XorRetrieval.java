package io.roostkv.hashing.sketch;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.family.HashFunction;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/**
 * A retrieval structure, or static function: it maps each of n known keys to r bits without storing
 * the keys. Any other key gets arbitrary bits. After Majewski, Wormald, Havas and Czech, and
 * Botelho, Pagh and Ziviani.
 *
 * <p>Layout: m cells of r bits, packed. A key's hash picks three cells, and its value is their XOR.
 *
 * <p>Building peels the keys: one that is alone in a cell is set aside, which may leave others
 * alone in theirs. In the reverse order each key then has a cell that no earlier key uses, and can
 * give it whatever makes its XOR right. Above m = 1.222 n nearly every hash peels completely. Here
 * m is 1.23 n + 32, but never more than 1.25 n; below 1,600 keys that costs some further tries.
 *
 * <p>Cost: a lookup reads three cells, whose cache misses overlap. It is immutable and thread-safe.
 * Building takes linear time, and about 40 bytes of heap per key.
 */
public final class XorRetrieval {
  public static final int MAX_KEYS = 1 << 30;

  // At the worst size, a few dozen keys, more than one try in fifty succeeds.
  private static final int MAX_TRIES = 10_000;

  private final HashFunction function;
  private final int valueBits;
  private final int cells;
  private final long[] words;
  private int salt;

  private XorRetrieval(HashFunction function, int valueBits, int keys) {
    this.function = function;
    this.valueBits = valueBits;
    cells = (int) Math.min(1.25 * keys, 1.23 * keys + 32);
    words = new long[(int) (bits() / Long.SIZE) + 2];
  }

  /**
   * Maps each key to the value at its index. A key may be listed twice with the same value.
   *
   * @param valueBits r, from 1 to 32
   * @param function should have 64-bit results, as keys are told apart only by their hashes
   * @throws IllegalArgumentException if a value does not fit, or two keys with the same hash have
   *     different values
   */
  public static XorRetrieval build(
      List<byte[]> keys, int[] values, int valueBits, HashFunction function) {
    if (keys.size() != values.length) {
      throw new IllegalArgumentException(keys.size() + " keys have " + values.length + " values");
    }
    checkLimits(keys.size(), valueBits);
    long[] hashes = keys.stream().mapToLong(function::hash).toArray();
    long[] distinct = sortedDistinct(hashes.clone());
    int[] byRank = new int[distinct.length];
    var seen = new BitSet();
    for (int i = 0; i < hashes.length; i++) {
      int rank = Arrays.binarySearch(distinct, hashes[i]);
      if (Integer.toUnsignedLong(values[i]) >>> valueBits != 0) {
        throw new IllegalArgumentException("value " + i + " does not fit " + valueBits + " bits");
      } else if (seen.get(rank) && byRank[rank] != values[i]) {
        throw new IllegalArgumentException(
            "key " + i + " repeats an earlier key or its hash, with another value");
      }
      seen.set(rank);
      byRank[rank] = values[i];
    }
    return solve(distinct, rank -> byRank[rank], valueBits, function);
  }

  /** The value of a key that this was built with, or arbitrary bits for any other. */
  public int get(byte[] bytes, int offset, int length) {
    return get(function.hash(bytes, offset, length));
  }

  /** The size of the cells, which is at most 1.25 n r. */
  public long bits() {
    return (long) cells * valueBits;
  }

  static void checkLimits(int keys, int valueBits) {
    if (valueBits < 1 || valueBits > Integer.SIZE || keys > MAX_KEYS) {
      throw new IllegalArgumentException("needs 1 to 32 bits, and at most " + MAX_KEYS + " keys");
    }
  }

  /** Sorts {@code hashes}, and returns each of them once. */
  static long[] sortedDistinct(long[] hashes) {
    Arrays.sort(hashes);
    return IntStream.range(0, hashes.length)
        .filter(i -> i == 0 || hashes[i] != hashes[i - 1])
        .mapToLong(i -> hashes[i])
        .toArray();
  }

  /** Builds on distinct hashes. {@code values} takes a hash's index. */
  static XorRetrieval solve(
      long[] hashes, IntUnaryOperator values, int valueBits, HashFunction function) {
    var built = new XorRetrieval(function, valueBits, hashes.length);

    while (!built.trySolve(hashes, values)) {
      if (++built.salt == MAX_TRIES) {
        throw new IllegalStateException("no solution in " + MAX_TRIES + " tries");
      }
    }
    return built;
  }

  int get(long hash) {
    long mixed = Bits.remix(hash, salt);
    long xor = bitsFrom(pick(mixed, 0)) ^ bitsFrom(pick(mixed, 1)) ^ bitsFrom(pick(mixed, 2));
    return (int) xor & (-1 >>> -valueBits);
  }

  private boolean trySolve(long[] hashes, IntUnaryOperator values) {
    // By cell: how many unpeeled keys use it, and the XOR of their indexes, which for one is its
    // index.
    int[] counts = new int[cells];
    int[] keys = new int[cells];
    for (int key = 0; key < hashes.length; key++) {
      for (int cell : cellsOf(hashes[key])) {
        counts[cell]++;
        keys[cell] ^= key;
      }
    }
    int[] order = peel(hashes, counts, keys);
    if (order.length < hashes.length) {
      return false;
    }
    for (int i = order.length - 1; i >= 0; i--) {
      int key = keys[order[i]];
      fill(order[i], values.applyAsInt(key) ^ get(hashes[key]));
    }
    return true;
  }

  /** The cells at which keys were peeled, in order. Each is left holding its key's index. */
  private int[] peel(long[] hashes, int[] counts, int[] keys) {
    int[] queue = new int[cells];
    int queued = 0;
    for (int cell = 0; cell < cells; cell++) {
      if (counts[cell] == 1) {
        queue[queued++] = cell;
      }
    }
    int peeled = 0;
    for (int next = 0; next < queued; next++) {
      int cell = queue[next];
      if (counts[cell] == 1) {
        int key = keys[cell];
        queue[peeled++] = cell;
        for (int other : cellsOf(hashes[key])) {
          keys[other] ^= other == cell ? 0 : key;
          if (--counts[other] == 1) {
            queue[queued++] = other;
          }
        }
      }
    }
    return Arrays.copyOf(queue, peeled);
  }

  /** The cells that a key's value depends on. One that it picks twice cancels out. */
  private int[] cellsOf(long hash) {
    long mixed = Bits.remix(hash, salt);
    int a = pick(mixed, 0);
    int b = pick(mixed, 1);
    int c = pick(mixed, 2);
    return a == b || b == c || a == c ? new int[] {a ^ b ^ c} : new int[] {a, b, c};
  }

  private int pick(long mixed, int choice) {
    return Bits.scale((int) Long.rotateLeft(mixed, 21 * choice), cells);
  }

  /** The 64 bits that start with a cell. */
  private long bitsFrom(int cell) {
    long bit = (long) cell * valueBits;
    int word = (int) (bit / Long.SIZE);
    return words[word] >>> bit | words[word + 1] << 1 << ~bit;
  }

  /** Sets a cell that is still zero. */
  private void fill(int cell, int value) {
    long bit = (long) cell * valueBits;
    int word = (int) (bit / Long.SIZE);
    words[word] |= Integer.toUnsignedLong(value) << bit;
    words[word + 1] |= Integer.toUnsignedLong(value) >>> 1 >>> ~bit;
  }
}
