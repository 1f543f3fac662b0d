package io.roostkv.server.keyspace.curve;

import io.roostkv.server.shard.RecordView;

/**
 * The keys that any {@link MiniatureCache} holds, each under a small number. A key is stored once,
 * with one word for its state in all the caches, and is dropped when none has it.
 *
 * <p>Layout: a few adjacent words for each key, so that it costs few cache misses, and a
 * linear-probing index that is at most half full.
 *
 * <p>The curve's monitor guards all writes. A read without it is safe, and may be wrong.
 */
final class SampledKeys {
  static final int CAPACITY = 1 << 14;

  /** The number of no key. */
  static final int NONE = 0;

  private static final int INDEX_MASK = 2 * CAPACITY - 1;

  private static final int IDENTITY = 0;
  private static final int STATE = 1;
  private static final int DEADLINE = 2;
  private static final int BITS_AND_BYTES = 3;
  private static final int TIME_TO_LIVE = 4;
  private static final int FILL = 5;
  private static final int WORDS = 6;

  private final long[] words = new long[WORDS * CAPACITY];
  private final char[] index = new char[2 * CAPACITY];
  private final char[] free = new char[CAPACITY];
  private int freeCount;

  SampledKeys() {
    for (int key = CAPACITY - 1; key > NONE; key--) {
      free[freeCount++] = (char) key;
    }
  }

  boolean isFull() {
    return freeCount == 0;
  }

  int size() {
    return CAPACITY - 1 - freeCount;
  }

  long identity(int key) {
    return words[WORDS * key + IDENTITY];
  }

  /** Each cache has a few bits of the state, which are 0 while it lacks the key. */
  long state(int key) {
    return words[WORDS * key + STATE];
  }

  void setState(int key, long state) {
    words[WORDS * key + STATE] = state;
  }

  int sampleBits(int key) {
    return (int) (words[WORDS * key + BITS_AND_BYTES] >>> Integer.SIZE);
  }

  int bytes(int key) {
    return (int) words[WORDS * key + BITS_AND_BYTES];
  }

  /** The key's deadline in the server. Each cache has its own. */
  long deadline(int key) {
    return words[WORDS * key + DEADLINE];
  }

  /** The deadline that the key would get if it were stored again now. */
  long renewedDeadline(int key, long nowMillis) {
    return deadline(key) == RecordView.NO_DEADLINE
        ? RecordView.NO_DEADLINE
        : Math.max(deadline(key), nowMillis + words[WORDS * key + TIME_TO_LIVE]);
  }

  /** A bit for each cache that already had the key when a client set out to store it. */
  int unfilled(int key) {
    return (char) words[WORDS * key + FILL];
  }

  /** When that was, in the simulation's own time. */
  long fillTime(int key) {
    return words[WORDS * key + FILL] >>> Character.SIZE;
  }

  void setFill(int key, int unfilled, long time) {
    words[WORDS * key + FILL] = time << Character.SIZE | unfilled;
  }

  void describe(int key, int bytes, long deadlineMillis, long nowMillis) {
    if (deadlineMillis != deadline(key)) {
      words[WORDS * key + TIME_TO_LIVE] = deadlineMillis - nowMillis;
    }
    words[WORDS * key + BITS_AND_BYTES] = (long) sampleBits(key) << Integer.SIZE | bytes;
    words[WORDS * key + DEADLINE] = deadlineMillis;
  }

  int find(long identity) {
    for (int at = home(identity); ; at = (at + 1) & INDEX_MASK) {
      int key = index[at];
      if (key == NONE || identity(key) == identity) {
        return key;
      }
    }
  }

  /** Adds an absent key, which has no size and is in no cache. */
  int add(long identity, int bits) {
    int key = free[--freeCount];
    setFill(key, 0, 0);
    words[WORDS * key + IDENTITY] = identity;
    words[WORDS * key + DEADLINE] = RecordView.NO_DEADLINE;
    words[WORDS * key + BITS_AND_BYTES] = (long) bits << Integer.SIZE;
    int at = home(identity);
    while (index[at] != NONE) {
      at = (at + 1) & INDEX_MASK;
    }
    index[at] = (char) key;
    return key;
  }

  /** Drops a key if no cache has it. Later entries close the hole, as in Knuth's Algorithm R. */
  void release(int key) {
    if (state(key) != 0) {
      return;
    }
    int hole = home(identity(key));
    while (index[hole] != key) {
      hole = (hole + 1) & INDEX_MASK;
    }
    for (int at = (hole + 1) & INDEX_MASK; index[at] != NONE; at = (at + 1) & INDEX_MASK) {
      if (((at - home(identity(index[at]))) & INDEX_MASK) >= ((at - hole) & INDEX_MASK)) {
        index[hole] = index[at];
        hole = at;
      }
    }
    index[hole] = NONE;
    free[freeCount++] = (char) key;
  }

  private static int home(long identity) {
    return (int) (identity >>> Short.SIZE) & INDEX_MASK;
  }
}
