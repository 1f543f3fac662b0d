package io.roostkv.server.type.string;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.memory.ByteSource;
import io.roostkv.memory.PageAllocator;
import java.util.ArrayList;
import java.util.List;

/**
 * Finds a longest common subsequence of two strings, by dynamic programming.
 *
 * <p>Cost: a step for each pair of positions, and one bit off the heap that says which way to go
 * back from it. The heap holds the shorter string and two rows of lengths for it. The limit on
 * pairs keeps that string small, while the other may be of any length.
 */
final class CommonSubsequence {

  record Text(ByteSource bytes, int length) {
    byte at(int position) {
      byte[] one = new byte[1];
      bytes.read(position, one, 0, 1);
      return one[0];
    }
  }

  /** A stretch that both strings have. */
  record Match(int first, int second, int length) {}

  private final Text first;
  private final Text second;
  private final boolean isFirstLonger;
  // One bit for each pair of positions, set if the trace back steps back in the first string. There
  // is a row for each position in the longer string.
  private final PagedLongs dropsFirst;

  private CommonSubsequence(Text first, Text second, PagedLongs dropsFirst) {
    this.first = first;
    this.second = second;
    this.dropsFirst = dropsFirst;
    isFirstLonger = first.length >= second.length;
  }

  /** The stretches of the subsequence, the last first. */
  static List<Match> matches(PageAllocator pool, Text first, Text second) {
    long pairs = (long) first.length * second.length;
    if (pairs == 0) {
      return List.of();
    }
    try (var bits = new PagedLongs(new PagePool(pool), pairs / Long.SIZE + 1)) {
      var table = new CommonSubsequence(first, second, bits);
      table.fill();
      return table.traceBack();
    }
  }

  private void fill() {
    Text longer = isFirstLonger ? first : second;
    Text shorter = isFirstLonger ? second : first;
    byte[] columns = new byte[shorter.length];
    shorter.bytes.read(0, columns, 0, columns.length);
    int[] above = new int[columns.length + 1];
    int[] row = new int[columns.length + 1];
    int pair = 0;
    long word = 0;
    for (int i = 0; i < longer.length; i++) {
      byte next = longer.at(i);
      for (int j = 0; j < columns.length; j++) {
        row[j + 1] = next == columns[j] ? above[j] + 1 : Math.max(above[j + 1], row[j]);
        if (isFirstLonger ? above[j + 1] > row[j] : row[j] > above[j + 1]) {
          word |= 1L << (pair % Long.SIZE);
        }
        if (++pair % Long.SIZE == 0) {
          dropsFirst.set(pair / Long.SIZE - 1, word);
          word = 0;
        }
      }
      int[] spare = above;
      above = row;
      row = spare;
    }
    dropsFirst.set(pair / Long.SIZE, word);
  }

  private List<Match> traceBack() {
    var matches = new ArrayList<Match>();
    for (int i = first.length - 1, j = second.length - 1; i >= 0 && j >= 0; ) {
      int length = 0;
      for (; i >= 0 && j >= 0 && first.at(i) == second.at(j); i--, j--) {
        length++;
      }
      if (length > 0) {
        matches.add(new Match(i + 1, j + 1, length));
      } else if (dropsFirstAt(i, j)) {
        i--;
      } else {
        j--;
      }
    }
    return matches;
  }

  private boolean dropsFirstAt(int i, int j) {
    int pair = isFirstLonger ? i * second.length + j : j * first.length + i;
    return ((dropsFirst.get(pair / Long.SIZE) >>> (pair % Long.SIZE)) & 1) != 0;
  }
}
