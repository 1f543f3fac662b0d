package io.roostkv.search.schema;

import com.google.errorprone.annotations.CanIgnoreReturnValue;

/** The distances between vectors, as Redis defines them. */
public enum Metric {
  /** The square of the Euclidean distance. */
  L2,
  /** One minus the inner product. */
  IP,
  /** One minus the cosine. The vectors are scaled to length 1 beforehand. */
  COSINE;

  /** Brings a vector into the form in which it is stored and compared, in place. */
  @CanIgnoreReturnValue
  public float[] prepare(float[] vector) {
    double length = this == COSINE ? Math.sqrt(dot(vector, vector)) : 0;
    for (int i = 0; length > 0 && i < vector.length; i++) {
      vector[i] = (float) (vector[i] / length);
    }
    return vector;
  }

  /** The distance of two prepared vectors, rounded to single precision unless it overflows that. */
  public double distance(float[] first, float[] second) {
    double exact = this == L2 ? squaredDistance(first, second) : dot(first, second);
    double rounded = Float.isFinite((float) exact) ? (float) exact : exact;
    return switch (this) {
      case L2 -> rounded;
      case IP -> 1 - rounded;
      case COSINE -> Math.max(0, 1 - rounded);
    };
  }

  /** A score that is higher for nearer vectors, and from 0 to 1 except for long ones under IP. */
  public double similarity(double distance) {
    return this == L2 ? 1 / (1 + distance) : 1 - distance / 2;
  }

  public static double dot(float[] first, float[] second) {
    double sum = 0;
    for (int i = 0; i < first.length; i++) {
      sum += (double) first[i] * second[i];
    }
    return sum;
  }

  private static double squaredDistance(float[] first, float[] second) {
    double sum = 0;
    for (int i = 0; i < first.length; i++) {
      double difference = (double) first[i] - second[i];
      sum += difference * difference;
    }
    return sum;
  }
}
