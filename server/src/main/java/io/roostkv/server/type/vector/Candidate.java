package io.roostkv.server.type.vector;

/** A node and its distance in one long, which sorts by distance and then by node. */
final class Candidate {
  private Candidate() {}

  /** The distance must not be negative, because then its bits would not be in order. */
  static long of(float distance, int node) {
    return (long) Float.floatToRawIntBits(distance) << Integer.SIZE | node;
  }

  static int node(long candidate) {
    return (int) candidate;
  }

  static float distance(long candidate) {
    return Float.intBitsToFloat((int) (candidate >>> Integer.SIZE));
  }
}
