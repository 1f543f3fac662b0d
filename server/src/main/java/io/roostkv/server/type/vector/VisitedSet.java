package io.roostkv.server.type.vector;

import java.util.Arrays;

/** A bit for each node. Clearing it takes time in proportion to the nodes that were added. */
final class VisitedSet {
  // After this many nodes, clearing all words costs little beside the search.
  private static final int MAX_LISTED = 8192;

  private final int[] listed = new int[MAX_LISTED];
  private long[] words = {};
  private int size;

  /** Empties the set, and makes room for the nodes below {@code nodes}. */
  void reset(int nodes) {
    int needed = nodes / Long.SIZE + 1;
    if (needed > words.length) {
      words = new long[needed + needed / 2];
    } else if (size > MAX_LISTED) {
      Arrays.fill(words, 0);
    } else {
      for (int i = 0; i < size; i++) {
        words[listed[i] >>> 6] = 0;
      }
    }
    size = 0;
  }

  /** Adds the first {@code count} nodes, moves the new ones to the front, and counts those. */
  int keepNew(int[] nodes, int count) {
    long[] bits = words;
    int kept = 0;
    // A branch on whether a node is new would often be mispredicted.
    for (int i = 0; i < count; i++) {
      int node = nodes[i];
      long word = bits[node >>> 6];
      bits[node >>> 6] = word | 1L << node;
      nodes[kept] = node;
      kept += (int) (~word >>> node) & 1;
    }
    if (size + kept <= MAX_LISTED) {
      System.arraycopy(nodes, 0, listed, size, kept);
    }
    size += kept;
    return kept;
  }
}
