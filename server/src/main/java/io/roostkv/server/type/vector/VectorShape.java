package io.roostkv.server.type.vector;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * What is fixed when a set is created.
 *
 * @param dimensions of the stored vectors, after any reduction
 * @param m the M of HNSW: how many links a new node looks for on each layer
 */
record VectorShape(
    int dimensions, Quantization quantization, int m, @Nullable Reduction reduction) {
  static final int MAX_DIMENSIONS = 1 << 16;
  static final int MIN_M = 4;
  static final int MAX_M = 4096;
  static final int DEFAULT_M = 16;
  static final int MAX_LEVEL = 16;

  /** Whether a set can have this shape, which may have come from a file. */
  boolean isValid() {
    return dimensions >= 1
        && dimensions <= MAX_DIMENSIONS
        && m >= MIN_M
        && m <= MAX_M
        && (reduction == null || reduction.canGive(dimensions));
  }

  /** The dimensions of the vectors that are reduced, or 0 if they are not. */
  int inputDimensions() {
    return reduction == null ? 0 : reduction.inputDimensions();
  }

  int vectorBytes() {
    return quantization.vectorBytes(dimensions);
  }

  int maxLinks(int layer) {
    return layer == 0 ? 2 * m : m;
  }

  /** Reduces a client's vector if the set does that, and encodes it. */
  byte[] encode(float[] vector) {
    return quantization.encode(reduction == null ? vector : reduction.apply(vector, dimensions));
  }

  /** About what a stored vector was, after any reduction. */
  float[] decode(byte[] vector) {
    ByteBuffer fields = Quantization.fieldsOf(vector);
    float[] components = new float[dimensions];
    for (int i = 0; i < dimensions; i++) {
      components[i] = quantization.component(fields, i);
    }
    return components;
  }
}
