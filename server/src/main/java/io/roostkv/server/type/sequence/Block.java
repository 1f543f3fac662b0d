package io.roostkv.server.type.sequence;

import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.server.shard.RefCount;

/**
 * The elements of one {@link Leaf}, off the heap. It is usually one page.
 *
 * <pre>
 * +-----------+-----------+-----+-------+-------+-----+
 * | element 0 | element 1 | ... | end 0 | end 1 | ... |    an end takes 2 bytes
 * +-----------+-----------+-----+-------+-------+-----+
 * </pre>
 *
 * <p>An end is the offset just after an element. It is stored minus {@code bias}, modulo 2^16, so
 * changing the bias shifts all ends at once. An insertion or removal therefore rewrites only the
 * ends before it or those after it, whichever are fewer. The last element's end is read from {@code
 * dataBytes} instead, so a block with one element may be larger than 64 KiB.
 *
 * <p>A block that a snapshot shares is read-only.
 */
final class Block extends PagedBytes implements Run {
  private static final int END_BYTES = Character.BYTES;
  // A block takes further pages until it has this many elements, which bounds the waste with large
  // ones.
  private static final int MIN_ELEMENTS = 8;

  final RefCount owners = new RefCount();
  private int count;
  private int dataBytes;
  private int bias;

  Block(PageAllocator pool) {
    super(pool);
  }

  @Override
  public int count() {
    return count;
  }

  @Override
  public int start(int element) {
    return element == 0 ? 0 : end(element - 1);
  }

  @Override
  public int end(int element) {
    return element == count - 1 ? dataBytes : (char) (getChar(endAt(element)) + bias);
  }

  int usedBytes() {
    return endAt(count);
  }

  /**
   * Reads a block of one page into the cache. One sequential read is quicker than the separate
   * cache misses of a binary search.
   */
  void prefetch() {
    fetch(usedBytes() <= PageAllocator.PAGE_BYTES ? usedBytes() : 0);
  }

  boolean hasRoomFor(int length) {
    return count == 0
        || ((long) dataBytes + length <= Character.MAX_VALUE
            && (count < MIN_ELEMENTS || usedBytes() + length + END_BYTES <= capacity()));
  }

  void insert(int element, byte[] bytes, int offset, int length) {
    ensurePages((long) usedBytes() + length + END_BYTES);
    int at = start(element);
    int ownEnd = endAt(element);
    move(ownEnd, ownEnd + length + END_BYTES, END_BYTES * (count - element));
    move(at, at + length, ownEnd - at);
    write(at, bytes, offset, length);
    dataBytes += length;
    count++;
    shiftEnds(element + 1, length);
    setEnd(element, at + length);
  }

  /** Adds a copy of another block's elements {@code from} to {@code to}, exclusive. */
  void append(Block source, int from, int to) {
    int start = source.start(from);
    int length = source.end(to - 1) - start;
    ensurePages((long) usedBytes() + length + (long) END_BYTES * (to - from));
    int at = dataBytes;
    move(at, at + length, END_BYTES * count);
    write(at, source, start, length);
    dataBytes += length;
    for (int element = from; element < to; element++) {
      setEnd(count++, at + source.end(element) - start);
    }
  }

  void remove(int from, int to) {
    int start = start(from);
    int length = end(to - 1) - start;
    move(start + length, start, endAt(from) - start - length);
    move(endAt(to), endAt(from) - length, END_BYTES * (count - to));
    dataBytes -= length;
    count -= to - from;
    shiftEnds(from, -length);
    truncate(usedBytes());
  }

  /** Adds {@code change} to the ends of the elements from {@code first} on. */
  private void shiftEnds(int first, int change) {
    if (first > count - first) {
      add(first, count, change);
    } else {
      bias += change;
      add(0, first, -change);
    }
  }

  private void add(int from, int to, int change) {
    for (int at = endAt(from); at < endAt(to); at += END_BYTES) {
      putChar(at, (char) (getChar(at) + change));
    }
  }

  private void setEnd(int element, int end) {
    putChar(endAt(element), (char) (end - bias));
  }

  private int endAt(int element) {
    return dataBytes + END_BYTES * element;
  }

  private void ensurePages(long bytes) {
    ensureCapacity((bytes + PageAllocator.PAGE_BYTES - 1) & -PageAllocator.PAGE_BYTES);
  }
}
