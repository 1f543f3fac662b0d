package io.roostkv.server.type.tdigest;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.hashing.sketch.SketchStorage;
import java.util.Arrays;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * A key's t-digest, after Dunning and Ertl, "Computing Extremely Accurate Quantiles Using
 * t-Digests". This object lasts for one command.
 *
 * <pre>
 * +-------------+--------+-----------+--------------+------------------------+--------------+
 * | compression | merges | centroids | their weight | their means, weights   | new values   |
 * +-------------+--------+-----------+--------------+------------------------+--------------+
 * </pre>
 *
 * <p>New values are appended, and merged into the centroids when the digest is at its capacity. A
 * query merges them on the heap and stores nothing, so what is stored depends on the writes alone
 * and is the same on every replica. No item is hashed, so there is no seed.
 */
final class Digest {
  static final int HEADER_WORDS = 4;
  static final int MAX_COMPRESSION = 100_000;

  private static final int COMPRESSION = 0;
  private static final int MERGES = 1;
  private static final int CENTROIDS = 2;
  private static final int MERGED_WEIGHT = 3;

  private final SketchStorage words;

  Digest(SketchStorage words) {
    this.words = words;
  }

  /** Makes an empty digest in empty storage. */
  static Digest create(SketchStorage words, int compression) {
    words.resize(HEADER_WORDS);
    words.set(COMPRESSION, compression);
    return new Digest(words);
  }

  /** Adds a finite value. The observations must be fewer than {@link Centroids#MAX_WEIGHT}. */
  void add(double value) {
    if (mergedCount() + unmergedCount() >= capacity() - 1) {
      store(centroids());
    }
    words.resize(words.length() + 1);
    words.set(words.length() - 1, Double.doubleToLongBits(value));
  }

  /** All observations, with the new values merged in. */
  Centroids centroids() {
    return merged().plus(unmerged().toArray());
  }

  /** Replaces all observations. */
  void store(Centroids centroids) {
    // No sum of real observations has so many, but what is stored must be readable again.
    refuseIf(centroids.count() > Centroids.limitFor(compression()), "T-Digest: too many centroids");
    words.resize(HEADER_WORDS + 2 * centroids.count());
    words.set(MERGES, merges() + 1);
    words.set(CENTROIDS, centroids.count());
    words.set(MERGED_WEIGHT, centroids.weight());
    for (int i = 0; i < centroids.count(); i++) {
      words.set(HEADER_WORDS + 2 * i, Double.doubleToLongBits(centroids.mean(i)));
      words.set(HEADER_WORDS + 2 * i + 1, Double.doubleToLongBits(centroids.weight(i)));
    }
  }

  /** The least observation, or NaN if there is none. */
  double min() {
    return observations() == 0 ? Double.NaN : unmerged().reduce(merged().lowest(), Math::min);
  }

  /** The greatest observation, or NaN if there is none. */
  double max() {
    return observations() == 0 ? Double.NaN : unmerged().reduce(merged().highest(), Math::max);
  }

  int compression() {
    return Math.toIntExact(words.get(COMPRESSION));
  }

  int capacity() {
    return capacityFor(compression());
  }

  /** How many centroids and new values a digest holds at most. The formula is Redis's. */
  static int capacityFor(int compression) {
    return 6 * Centroids.effective(compression) + 10;
  }

  long merges() {
    return words.get(MERGES);
  }

  int mergedCount() {
    return Math.toIntExact(words.get(CENTROIDS));
  }

  int unmergedCount() {
    return words.length() - HEADER_WORDS - 2 * mergedCount();
  }

  long mergedWeight() {
    return words.get(MERGED_WEIGHT);
  }

  long observations() {
    return mergedWeight() + unmergedCount();
  }

  long bytes() {
    return (long) words.length() * Long.BYTES;
  }

  boolean isIntact() {
    return compression() >= 1
        && compression() <= MAX_COMPRESSION
        && mergedCount() >= 0
        && mergedCount() <= Centroids.limitFor(compression())
        && unmergedCount() >= 0
        && unmergedCount() <= capacity()
        && merged().isIntact()
        && merged().weight() == mergedWeight()
        && observations() <= Centroids.MAX_WEIGHT
        && unmerged().allMatch(Double::isFinite);
  }

  private Centroids merged() {
    double[] means = new double[mergedCount()];
    double[] weights = new double[mergedCount()];
    Arrays.setAll(means, i -> numberAt(HEADER_WORDS + 2 * i));
    Arrays.setAll(weights, i -> numberAt(HEADER_WORDS + 2 * i + 1));
    return new Centroids(compression(), means, weights);
  }

  private DoubleStream unmerged() {
    return IntStream.range(words.length() - unmergedCount(), words.length())
        .mapToDouble(this::numberAt);
  }

  private double numberAt(int index) {
    return Double.longBitsToDouble(words.get(index));
  }
}
