package io.roostkv.hashing.sketch;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Finds a stream's most frequent keys: Space-Saving, after Metwally, Agrawal and El Abbadi.
 *
 * <p>Layout: k counters, each with a key's hash and the start of its name. A new key takes over the
 * lowest counter, and the count that it inherits is recorded as its possible error.
 *
 * <p>Invariant: every key with more than n/k of the n items has a counter.
 *
 * <p>Cost: one pass over the counters per item, and no allocation.
 */
public final class FrequentKeys {
  /** A key's name, cut to the sketch's limit, and a count that is low by at most n/k. */
  @SuppressWarnings("ArrayRecordComponent") // A key is bytes, and these are never compared.
  public record Counted(byte[] name, long count) {}

  private final long[] hashes;
  private final long[] counts;
  private final long[] inherited;
  private final byte[][] names;
  private final int[] nameLengths;

  public FrequentKeys(int counters, int maxNameBytes) {
    hashes = new long[counters];
    counts = new long[counters];
    inherited = new long[counters];
    names = new byte[counters][maxNameBytes];
    nameLengths = new int[counters];
  }

  /** Counts a key. Keys are told apart by {@code hash} alone. */
  public void add(long hash, byte[] bytes, int offset, int length) {
    add(hash, 1, bytes, offset, length);
  }

  /** Counts a key {@code weight} times, which must be at least once. */
  public void add(long hash, long weight, byte[] bytes, int offset, int length) {
    if (weight < 1) {
      throw new IllegalArgumentException("the weight must be positive");
    }
    int lowest = 0;
    long lowestCount = Long.MAX_VALUE;
    for (int i = 0; i < hashes.length; i++) {
      if (hashes[i] == hash && counts[i] > 0) {
        counts[i] += weight;
        return;
      }
      if (counts[i] < lowestCount) {
        lowest = i;
        lowestCount = counts[i];
      }
    }
    hashes[lowest] = hash;
    inherited[lowest] = counts[lowest];
    counts[lowest] += weight;
    nameLengths[lowest] = Math.min(length, names[lowest].length);
    System.arraycopy(bytes, offset, names[lowest], 0, nameLengths[lowest]);
  }

  /** The keys that have counters, most frequent first. */
  public List<Counted> ranking() {
    return IntStream.range(0, counts.length)
        .filter(i -> counts[i] > 0)
        .mapToObj(
            i -> new Counted(Arrays.copyOf(names[i], nameLengths[i]), counts[i] - inherited[i]))
        .sorted(Comparator.comparingLong(Counted::count).reversed())
        .toList();
  }

  public void clear() {
    Arrays.fill(counts, 0);
  }
}
