package io.roostkv.loadgen.bench;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.SplittableRandom;

/**
 * Vectors and queries from one mixture of Gaussians, and each query's true neighbours by cosine.
 * The noise around a centre is as large as the centre, so two vectors of a cluster have a cosine of
 * about a half, and two of different clusters about 0.
 */
final class ClusteredVectors {
  static final int DIMENSIONS = 128;
  static final int NEIGHBOURS = 10;
  static final int QUERIES = 500;

  private static final int VECTORS_PER_CLUSTER = 1000;

  private final float[][] vectors;
  private final byte[][] queries = new byte[QUERIES][];
  private final List<Set<Integer>> neighbours = new ArrayList<>();

  ClusteredVectors(int count) {
    var random = new SplittableRandom(1);
    double[][] centres = new double[Math.max(1, count / VECTORS_PER_CLUSTER)][DIMENSIONS];
    for (double[] centre : centres) {
      Arrays.setAll(centre, any -> random.nextGaussian());
    }
    vectors = new float[count][];
    Arrays.setAll(vectors, any -> draw(centres, random));
    for (int i = 0; i < QUERIES; i++) {
      float[] query = draw(centres, random);
      queries[i] = blobOf(query);
      neighbours.add(searchExactly(query));
    }
  }

  int size() {
    return vectors.length;
  }

  /** A vector as the argument of FP32. */
  byte[] vector(int number) {
    return blobOf(vectors[number]);
  }

  byte[] query(int number) {
    return queries[number];
  }

  Set<Integer> neighboursOf(int query) {
    return neighbours.get(query);
  }

  private Set<Integer> searchExactly(float[] query) {
    float[] cosines = new float[vectors.length];
    var best = new PriorityQueue<Integer>(Comparator.comparingDouble(i -> cosines[i]));
    for (int i = 0; i < vectors.length; i++) {
      cosines[i] = dot(query, vectors[i]);
      if (best.size() < NEIGHBOURS || cosines[i] > cosines[best.element()]) {
        best.add(i);
      }
      if (best.size() > NEIGHBOURS) {
        best.remove();
      }
    }
    return Set.copyOf(best);
  }

  private static float dot(float[] first, float[] second) {
    float sum = 0;
    for (int i = 0; i < DIMENSIONS; i += 4) {
      sum +=
          (first[i] * second[i] + first[i + 1] * second[i + 1])
              + (first[i + 2] * second[i + 2] + first[i + 3] * second[i + 3]);
    }
    return sum;
  }

  /** A vector of length 1. */
  private static float[] draw(double[][] centres, SplittableRandom random) {
    double[] centre = centres[random.nextInt(centres.length)];
    float[] vector = new float[DIMENSIONS];
    for (int i = 0; i < DIMENSIONS; i++) {
      vector[i] = (float) (centre[i] + random.nextGaussian());
    }
    float length = (float) Math.sqrt(dot(vector, vector));
    for (int i = 0; i < DIMENSIONS; i++) {
      vector[i] /= length;
    }
    return vector;
  }

  private static byte[] blobOf(float[] vector) {
    ByteBuffer blob = ByteBuffer.allocate(DIMENSIONS * Float.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    blob.asFloatBuffer().put(vector);
    return blob.array();
  }
}
