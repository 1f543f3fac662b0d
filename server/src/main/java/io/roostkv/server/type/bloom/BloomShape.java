package io.roostkv.server.type.bloom;

import io.roostkv.hashing.sketch.BloomFilter;

/**
 * The sizes of a scaling filter's layers. Each is larger than the one before and has half its error
 * rate, so that the rates sum to less than the one that was asked for.
 *
 * @param expansion how many times larger each layer is, or 0 if there is to be only one
 */
public record BloomShape(double errorRate, long firstCapacity, int expansion) {
  public static final long MAX_LAYER_BYTES = 512 << 20;

  public static final int MAX_EXPANSION = 32768;

  /** Whether a filter that has all the earlier layers may add this one. */
  public boolean allows(int layer) {
    return (layer == 0 || expansion > 0)
        && rate(layer) > 0
        && BloomFilter.wordsFor(capacity(layer), rate(layer)) <= MAX_LAYER_BYTES / Long.BYTES;
  }

  /** How many items the first {@code layers} layers hold together. */
  long totalCapacity(int layers) {
    long total = 0;
    for (int layer = 0; layer < layers; layer++) {
      total += capacity(layer);
    }
    return total;
  }

  int words(int layer) {
    return (int) BloomFilter.wordsFor(capacity(layer), rate(layer));
  }

  /** How many bits an item sets in a layer. */
  int positions(int layer) {
    return BloomFilter.positionsFor(rate(layer));
  }

  private long capacity(int layer) {
    long capacity = firstCapacity;
    for (int i = 0; i < layer && expansion > 1; i++) {
      capacity *= expansion;
    }
    return capacity;
  }

  private double rate(int layer) {
    return Math.scalb(errorRate, -1 - layer);
  }
}
