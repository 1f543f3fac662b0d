package io.roostkv.server.keyspace.curve;

import java.util.Arrays;

/**
 * The misses of the simulated caches, and those of the server itself.
 *
 * <p>A size's miss ratio is the server's own, which is exact, plus the difference that the sample
 * shows between the two. A sample may by chance have more or fewer misses than its share. The
 * server's misses show by how much, since they are known both for the sample and for all keys, and
 * that corrects the difference. The curve's monitor guards the counts.
 */
final class MissCounts {
  // The correction starts as if this many sampled misses had shown that none is needed.
  private static final int PRIOR_MISSES = 50;

  // Each of these is weighted, so that it estimates the misses of all keys.
  private final double[] simulated;
  private double serverOnSample;

  private double reads;
  private double serverMisses;
  private double readsWhilePlaying;

  MissCounts(int sizes) {
    simulated = new double[sizes];
  }

  void addMiss(int size, double weight) {
    simulated[size] += weight;
  }

  void addServerMiss(double weight) {
    serverOnSample += weight;
  }

  /**
   * Adds the reads of all keys in a stretch of time, during which the sample was or was not played.
   */
  void addReads(long hits, long misses, boolean werePlayed) {
    reads += (double) (hits + misses);
    serverMisses += (double) misses;
    readsWhilePlaying += werePlayed ? (double) (hits + misses) : 0;
  }

  double readsWhilePlaying() {
    return readsWhilePlaying;
  }

  /** Multiplies all counts, so that what comes next weighs more. */
  void scale(double factor) {
    Arrays.setAll(simulated, size -> simulated[size] * factor);
    serverOnSample *= factor;
    reads *= factor;
    serverMisses *= factor;
    readsWhilePlaying *= factor;
  }

  double serverMissRatio() {
    return serverMisses / reads;
  }

  double missRatio(int size, double weight) {
    double prior = PRIOR_MISSES * weight / readsWhilePlaying;
    double correction = (serverMissRatio() + prior) / (serverOnSample / readsWhilePlaying + prior);
    double difference = (simulated[size] - serverOnSample) / readsWhilePlaying;
    return Math.max(0, Math.min(1, serverMissRatio() + correction * difference));
  }
}
