package io.roostkv.server.type.sketch;

import java.util.Arrays;

/**
 * What one command has overwritten in a large sketch, so that a command which fails half way can
 * leave it as it was. Undoing needs no pages, because each word goes back to a piece that the
 * command has already written.
 *
 * <p>The log is bounded. When it is full it takes a checkpoint of the sketch, so that further
 * writes go to copies of the pieces. The bound grows with the sketch, to spread that cost.
 */
final class UndoLog {
  private static final int MIN_LIMIT = 1 << 14;
  private static final int MAX_LIMIT = 1 << 20;
  private static final int WORDS_PER_ENTRY = 64;

  private final PagedWords words;
  private final int lengthBefore;
  private final int limit;
  private int[] indexes = new int[16];
  private long[] oldWords = new long[16];
  private int size;

  UndoLog(PagedWords words) {
    this.words = words;
    lengthBefore = words.length();
    limit = Math.max(MIN_LIMIT, Math.min(MAX_LIMIT, lengthBefore / WORDS_PER_ENTRY));
  }

  /** Notes a word that has just been overwritten. */
  void add(int index, long oldWord) {
    if (size == limit || index >= lengthBefore) {
      return;
    }
    if (size == indexes.length) {
      indexes = Arrays.copyOf(indexes, 2 * size);
      oldWords = Arrays.copyOf(oldWords, 2 * size);
    }
    indexes[size] = index;
    oldWords[size++] = oldWord;
    if (size == limit) {
      words.checkpoint();
    }
  }

  void commit() {
    if (size == limit) {
      words.dropCheckpoint();
    }
  }

  void rollBack() {
    if (size == limit) {
      words.revert();
    }
    for (int i = size - 1; i >= 0; i--) {
      words.set(indexes[i], oldWords[i]);
    }
    words.resize(lengthBefore);
  }
}
