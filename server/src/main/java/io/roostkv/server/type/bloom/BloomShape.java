package io.roostkv.server.type.bloom;

import io.roostkv.hashing.sketch.BloomFilter;
import io.roostkv.hashing.sketch.SketchStorage;

/**
 * The sizes of a scaling filter's layers. Each is larger than the one before and has half its error
 * rate, so that the rates sum to less than the one that was asked for.
 *
 * @param expansion how many times larger each layer is, or 0 if there is to be only one
 * @param isFromRedis whether the sizes are rounded as Redis rounds them
 */
record BloomShape(double errorRate, long firstCapacity, int expansion, boolean isFromRedis) {
  static final int MAX_EXPANSION = 32768;

  // Redis's values for ln 2 and its square. A layer's sizes depend on their last digits.
  private static final double REDIS_LN2 = 0.693147180559945;
  private static final double REDIS_LN2_SQUARED = 0.480453013918201;

  boolean isValid() {
    return errorRate > 0
        && errorRate < 1
        && firstCapacity >= 1
        && expansion >= 0
        && expansion <= MAX_EXPANSION;
  }

  /** The words of so many layers, or -1 if a filter of this shape cannot have them. */
  long totalWords(long layers) {
    long total = 0;
    for (int layer = 0; layer < layers; layer++) {
      if ((layer > 0 && expansion == 0) || rate(layer) == 0) {
        return -1;
      }
      total += words(layer);
      if (total > SketchStorage.MAX_WORDS - ScalingBloomFilter.HEADER_WORDS) {
        return -1;
      }
    }
    return total;
  }

  /** How many items the first {@code layers} layers hold together. */
  long totalCapacity(int layers) {
    long total = 0;
    for (int layer = 0; layer < layers; layer++) {
      total += capacity(layer);
    }
    return total;
  }

  /** A layer's words. The result stops at the highest int. */
  int words(int layer) {
    long words;
    if (isFromRedis) {
      long bits = Math.max(1, (long) ((double) capacity(layer) * redisBitsPerItem(layer)));
      words = (bits - 1) / Long.SIZE + 1;
    } else {
      words = BloomFilter.wordsFor(capacity(layer), rate(layer));
    }
    return (int) Math.min(words, Integer.MAX_VALUE);
  }

  /** How many bits an item sets in a layer. */
  int positions(int layer) {
    return isFromRedis
        ? (int) Math.ceil(REDIS_LN2 * redisBitsPerItem(layer))
        : BloomFilter.positionsFor(rate(layer));
  }

  long capacity(int layer) {
    long capacity = firstCapacity;
    for (int i = 0; i < layer && expansion > 1; i++) {
      capacity *= expansion;
    }
    return capacity;
  }

  double rate(int layer) {
    return Math.scalb(errorRate, -1 - layer);
  }

  private double redisBitsPerItem(int layer) {
    return -StrictMath.log(rate(layer)) / REDIS_LN2_SQUARED;
  }
}
