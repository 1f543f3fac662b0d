package io.roostkv.server.type.sequence;

import io.roostkv.memory.ByteSource;

/**
 * Elements that are contiguous in memory: a tree's {@link Block}, or {@link PackedElements}. Each
 * follows its sort key, if it has one.
 */
interface Run extends ByteSource {
  int count();

  /** See {@link Tags}. */
  int tag(int element);

  /** The bytes that the elements {@code from} to {@code to}, exclusive, take with their keys. */
  int lengthOf(int from, int to);

  int sortKeyLength(int element);

  /** The sort key of an element that starts at a position. */
  long sortKey(int element, int position);

  /** An unsigned little-endian number of up to eight bytes. */
  long getWord(int position, int length);

  boolean matches(int position, byte[] other, int offset, int length);

  /** Where an element starts, counted from whichever end is nearer. */
  default int start(int element) {
    int count = count();
    return element <= count / 2
        ? lengthOf(0, element)
        : lengthOf(0, count) - lengthOf(element, count);
  }
}
