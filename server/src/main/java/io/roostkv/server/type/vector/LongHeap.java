package io.roostkv.server.type.vector;

import java.util.Arrays;

/** A binary heap of longs, with the least on top. */
final class LongHeap {
  private static final int INITIAL_CAPACITY = 256;
  private static final int MAX_KEPT_CAPACITY = 8192;

  private long[] values = new long[INITIAL_CAPACITY];
  private int size;

  int size() {
    return size;
  }

  long peek() {
    return values[0];
  }

  void add(long value) {
    if (size == values.length) {
      values = Arrays.copyOf(values, 2 * size);
    }
    int hole = size++;
    for (; hole > 0 && values[(hole - 1) >> 1] > value; hole = (hole - 1) >> 1) {
      values[hole] = values[(hole - 1) >> 1];
    }
    values[hole] = value;
  }

  long poll() {
    long top = values[0];
    replaceTop(values[--size]);
    return top;
  }

  void replaceTop(long value) {
    int hole = 0;
    for (int child = 1; child < size; hole = child, child = 2 * child + 1) {
      if (child + 1 < size && values[child + 1] < values[child]) {
        child++;
      }
      if (values[child] >= value) {
        break;
      }
      values[hole] = values[child];
    }
    values[hole] = value;
  }

  /** Also lets go of the room that an unusually large search has needed. */
  void clear() {
    size = 0;
    if (values.length > MAX_KEPT_CAPACITY) {
      values = new long[INITIAL_CAPACITY];
    }
  }
}
