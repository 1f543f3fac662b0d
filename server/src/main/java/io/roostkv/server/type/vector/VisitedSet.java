package io.roostkv.server.type.vector;

/** A bit for each node. Clearing it takes time in proportion to the nodes that were added. */
final class VisitedSet {
  private long[] words = {};
  // The indexes of the words that are not zero. One spare place saves a branch in add.
  private int[] usedWords = new int[1];
  private int usedCount;

  /** Empties the set, and makes room for the nodes below {@code nodes}. */
  void reset(int nodes) {
    while (usedCount > 0) {
      words[usedWords[--usedCount]] = 0;
    }
    int needed = nodes / Long.SIZE + 1;
    if (needed > words.length) {
      words = new long[needed + needed / 2];
      usedWords = new int[words.length + 1];
    }
  }

  /** Returns 1 if the node is new, or else 0. A branch on that would often be mispredicted. */
  int add(int node) {
    int index = node >>> 6;
    long word = words[index];
    usedWords[usedCount] = index;
    usedCount += Long.numberOfLeadingZeros(word) >>> 6;
    words[index] = word | 1L << node;
    return (int) (~word >>> node) & 1;
  }
}
