package io.roostkv.server.type.tdigest;

import com.tdunning.math.stats.MergingDigest;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.DoubleStream;

/**
 * A t-digest's centroids on the heap, and the only class that calls the t-digest library. It passes
 * them through the library's encoding, because the library's other methods take a weight as an int.
 *
 * <p>Invariant: the means do not fall, the weights are whole numbers from 1 up, and the first and
 * last centroids are the least and greatest observation, each with the weight 1.
 */
final class Centroids {
  /** Up to here a double counts exactly. */
  static final long MAX_WEIGHT = 1L << 53;

  private static final int VERBOSE_ENCODING = 1;
  private static final int ENCODING_HEADER_BYTES = 32;
  // Below this, the library's arrays can be too short for a digest of very many observations.
  private static final int LEAST_COMPRESSION = 50;
  // The library multiplies means by weights. Huge means are scaled down so that this stays finite.
  private static final double HUGE = 0x1p900;
  private static final double SCALE_OF_HUGE = 0x1p-124;

  private final int compression;
  private final double[] means;
  private final double[] weights;

  Centroids(int compression, double[] means, double[] weights) {
    this.compression = compression;
    this.means = means;
    this.weights = weights;
  }

  static Centroids none(int compression) {
    return new Centroids(compression, new double[0], new double[0]);
  }

  /**
   * Establishes the invariant for one or more centroids that have come from a merge, where rounding
   * or a tie may have carried a heavy one past its neighbour. It changes {@code weights}.
   */
  static Centroids withEnds(
      int compression, double min, double max, double[] means, double[] weights) {
    DoubleStream.Builder newMeans = DoubleStream.builder().add(min);
    DoubleStream.Builder newWeights = DoubleStream.builder().add(1);
    weights[0]--;
    if (weights.length > 1 || weights[0] != 0) {
      weights[weights.length - 1]--;
      double previous = min;
      for (int i = 0; i < means.length; i++) {
        if (weights[i] != 0) {
          previous = Math.max(previous, Math.min(max, means[i]));
          newMeans.add(previous);
          newWeights.add(weights[i]);
        }
      }
      newMeans.add(max);
      newWeights.add(1);
    }
    return new Centroids(compression, newMeans.build().toArray(), newWeights.build().toArray());
  }

  /** The compression that is used when this one is asked for. */
  static int effective(int compression) {
    return Math.max(compression, LEAST_COMPRESSION);
  }

  /** The most centroids that the library takes at a compression. */
  static int limitFor(int compression) {
    return 2 * effective(compression) + 10;
  }

  /** These and further observations, which must be finite. */
  Centroids plus(double[] values) {
    if (values.length == 0) {
      return this;
    }
    double min = Math.min(lowest(), Arrays.stream(values).min().orElseThrow());
    double max = Math.max(highest(), Arrays.stream(values).max().orElseThrow());
    double scale = scaleFor(min, max);
    MergingDigest digest = toLibrary(scale);
    Arrays.stream(values).forEach(value -> digest.add(value * scale));
    return fromLibrary(digest, scale, min, max);
  }

  /** These and another digest's, at this one's compression. */
  Centroids plus(Centroids other) {
    if (other.count() == 0) {
      return this;
    }
    double min = Math.min(lowest(), other.lowest());
    double max = Math.max(highest(), other.highest());
    double scale = scaleFor(min, max);
    MergingDigest digest = toLibrary(scale);
    digest.add(List.of(other.toLibrary(scale)));
    return fromLibrary(digest, scale, min, max);
  }

  /** The value below which each fraction of the observations lies. */
  DoubleUnaryOperator quantiles() {
    if (count() == 0) {
      return fraction -> Double.NaN;
    }
    double scale = scaleFor(lowest(), highest());
    MergingDigest digest = toLibrary(scale);
    return fraction -> Math.max(lowest(), Math.min(highest(), digest.quantile(fraction) / scale));
  }

  /** The fraction of the observations below each value, with half of those that equal it. */
  DoubleUnaryOperator distribution() {
    if (count() == 0) {
      return value -> Double.NaN;
    }
    double scale = scaleFor(lowest(), highest());
    MergingDigest digest = toLibrary(scale);
    return value -> value < lowest() ? 0 : value > highest() ? 1 : digest.cdf(value * scale);
  }

  /** The mean of the observations between two fractions. */
  double trimmedMean(double low, double high) {
    double from = Math.floor((double) weight() * low);
    double to = Math.ceil((double) weight() * high);
    double scale = scaleFor(lowest(), highest());
    double sum = 0;
    double before = 0;
    for (int i = 0; i < count(); before += weights[i++]) {
      double inside = Math.min(to, before + weights[i]) - Math.max(from, before);
      sum += means[i] * scale * Math.max(0, inside);
    }
    return sum / (to - from) / scale;
  }

  boolean isIntact() {
    long total = 0;
    for (int i = 0; i < count(); i++) {
      boolean isEnd = i == 0 || i == count() - 1;
      if (!Double.isFinite(means[i])
          || (i > 0 && means[i] < means[i - 1])
          || weights[i] != Math.rint(weights[i])
          || weights[i] < 1
          || weights[i] > (double) (isEnd ? 1 : MAX_WEIGHT - total)) {
        return false;
      }
      total += (long) weights[i];
    }
    return total <= MAX_WEIGHT;
  }

  int count() {
    return means.length;
  }

  double mean(int centroid) {
    return means[centroid];
  }

  double weight(int centroid) {
    return weights[centroid];
  }

  /** The number of observations. */
  long weight() {
    return Arrays.stream(weights).mapToLong(weight -> (long) weight).sum();
  }

  /** The least observation, or infinity if there is none. */
  double lowest() {
    return count() == 0 ? Double.POSITIVE_INFINITY : means[0];
  }

  /** The greatest observation, or minus infinity if there is none. */
  double highest() {
    return count() == 0 ? Double.NEGATIVE_INFINITY : means[count() - 1];
  }

  private static double scaleFor(double min, double max) {
    return min < -HUGE || max > HUGE ? SCALE_OF_HUGE : 1;
  }

  private MergingDigest toLibrary(double scale) {
    ByteBuffer encoded =
        ByteBuffer.allocate(ENCODING_HEADER_BYTES + 2 * count() * Double.BYTES)
            .putInt(VERBOSE_ENCODING)
            .putDouble(lowest() * scale)
            .putDouble(highest() * scale)
            .putDouble(effective(compression))
            .putInt(count());
    for (int i = 0; i < count(); i++) {
      encoded.putDouble(weights[i]).putDouble(means[i] * scale);
    }
    return MergingDigest.fromBytes(encoded.flip());
  }

  private Centroids fromLibrary(MergingDigest digest, double scale, double min, double max) {
    ByteBuffer encoded =
        ByteBuffer.allocate(ENCODING_HEADER_BYTES + 2 * digest.centroidCount() * Double.BYTES);
    digest.asBytes(encoded);
    int count = encoded.position(ENCODING_HEADER_BYTES - Integer.BYTES).getInt();
    double[] newMeans = new double[count];
    double[] newWeights = new double[count];
    for (int i = 0; i < count; i++) {
      newWeights[i] = encoded.getDouble();
      newMeans[i] = encoded.getDouble() / scale;
    }
    return withEnds(compression, min, max, newMeans, newWeights);
  }
}
