package io.roostkv.server.type.sequence;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.server.shard.RefCount;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.packed.Tags;
import io.roostkv.server.type.packed.Words;
import org.jspecify.annotations.Nullable;

/**
 * The elements of one {@link Leaf}, off the heap. It is usually at most two pages.
 *
 * <pre>
 * +---------+-----------+---------+-----------+-----+-------+-------+-----+---------+
 * | [key 0] | element 0 | [key 1] | element 1 | ... | tag 0 | tag 1 | ... | padding |
 * +---------+-----------+---------+-----------+-----+-------+-------+-----+---------+
 * </pre>
 *
 * <p>Either every element has a sort key of eight bytes, or none has. The {@link Tags tags} take
 * one byte each until an element needs two. An element too long for any tag is alone in its block,
 * where {@code dataBytes} gives its length. The padding lets any byte be read as the start of a
 * word.
 *
 * <p>A block that a snapshot shares is read-only.
 */
final class Block extends PagedBytes implements Run {
  /** With fewer bytes, a leaf's objects on the heap would add over 2% to them. */
  static final int FULL_BYTES = 2 * PageAllocator.PAGE_BYTES;

  private static final int PADDING_BYTES = Long.BYTES - 1;
  private static final int MIN_TRIMMED_BYTES = 128;

  // A block grows beyond its usual size until it has this many elements, which bounds the waste
  // with large ones.
  private static final int MIN_ELEMENTS = 16;

  /** Null until the block is first shared. */
  @Nullable RefCount owners;

  private final byte keyBytes;
  private byte tagWidth = 1;
  private char count;
  private int dataBytes;

  Block(PageAllocator pool, boolean hasSortKeys) {
    super(pool);
    keyBytes = (byte) (hasSortKeys ? Long.BYTES : 0);
  }

  @Override
  public int count() {
    return count;
  }

  @Override
  public int tag(int element) {
    int tag = (int) getWord(tagAt(element), tagWidth);
    return count == 1 ? Tags.of(dataBytes - keyBytes, Tags.isInteger(tag)) : tag;
  }

  @Override
  public int lengthOf(int from, int to) {
    if (to - from == count) {
      return dataBytes;
    }
    int sum = keyBytes * (to - from);
    for (int at = tagAt(from), end = tagAt(to); at < end; at += Long.BYTES) {
      sum += Tags.sumOfLengths(getWord(at, end - at), tagWidth);
    }
    return sum;
  }

  @Override
  public int sortKeyLength(int element) {
    return keyBytes;
  }

  @Override
  public long sortKey(int element, int position) {
    return keyBytes == 0 ? 0 : getLong(position);
  }

  @Override
  public long getWord(int position, int length) {
    return getLong(position) & Words.mask(length);
  }

  int usedBytes() {
    return tagAt(count) + PADDING_BYTES;
  }

  boolean isShared() {
    return owners != null && owners.isShared();
  }

  /**
   * Reads a block of about a page into the cache. One sequential read is quicker than the separate
   * cache misses of a binary search.
   */
  void prefetch() {
    fetch(0, usedBytes() <= PageAllocator.PAGE_BYTES * 5 / 4 ? usedBytes() : 0);
  }

  boolean hasRoomFor(Element element) {
    long length = (long) keyBytes + element.storedLength();
    return dataBytes + length <= Tags.MAX_LENGTH
        && (count < MIN_ELEMENTS
            || usedBytesWith(1, length, Tags.width(element.tag()))
                <= Math.max(FULL_BYTES, capacity()));
  }

  /** What {@link #usedBytes} would be after appending all of another block. */
  long usedBytesWith(Block other) {
    return usedBytesWith(other.count, other.dataBytes, other.tagWidth);
  }

  /** If the block has to grow, it takes {@code spareBytes} more, within its last page. */
  void insert(int index, long sortKey, Element element, int spareBytes) {
    int length = keyBytes + element.storedLength();
    int at = start(index);
    makeRoom(1, length, Tags.width(element.tag()), spareBytes);
    int ownTag = tagAt(index);
    move(ownTag, ownTag + length + tagWidth, tagWidth * (count - index));
    move(at, at + length, ownTag - at);
    dataBytes += length;
    count++;
    putWord(at, keyBytes, sortKey);
    store(index, at, element);
  }

  /** Replaces an element by one with the same tag. */
  void overwrite(int index, Element element) {
    assert tag(index) == element.tag();
    store(index, start(index), element);
  }

  /** Adds a copy of another block's elements from {@code from} on. */
  void append(Block source, int from) {
    int start = source.start(from);
    int length = source.dataBytes - start;
    int added = source.count - from;
    makeRoom(added, length, source.tagWidth, 0);
    move(dataBytes, dataBytes + length, tagWidth * count);
    write(dataBytes, source, start, length);
    dataBytes += length;
    if (tagWidth == source.tagWidth) {
      write(tagAt(count), source, source.tagAt(from), tagWidth * added);
    } else {
      for (int i = 0; i < added; i++) {
        putWord(tagAt(count + i), tagWidth, source.tag(from + i));
      }
    }
    count = (char) (count + added);
  }

  /** Removes the elements {@code from} to {@code to}, exclusive. That cannot fail. */
  void remove(int from, int to) {
    int start = start(from);
    int length = lengthOf(from, to);
    move(start + length, start, tagAt(from) - start - length);
    move(tagAt(to), tagAt(from) - length, tagWidth * (count - to));
    dataBytes -= length;
    count = (char) (count - (to - from));
    truncate(usedBytes());
  }

  /** Gives back memory if there is well over {@code spareBytes} of it. That cannot fail. */
  void trim(int spareBytes) {
    if (capacity() - usedBytes() > 2 * spareBytes + MIN_TRIMMED_BYTES) {
      try {
        setCapacity(withSpare(usedBytes(), spareBytes));
      } catch (OutOfPagesException e) {
        // There was no smaller block, and this one still works.
      }
    }
  }

  private static long withSpare(long bytes, int spareBytes) {
    return Math.min(
        bytes + spareBytes, (bytes + PageAllocator.PAGE_BYTES - 1) & -PageAllocator.PAGE_BYTES);
  }

  private long usedBytesWith(int elements, long length, int width) {
    return dataBytes
        + length
        + (long) (count + elements) * Math.max(tagWidth, width)
        + PADDING_BYTES;
  }

  private void makeRoom(int elements, int length, int width, int spareBytes) {
    long needed = usedBytesWith(elements, length, width);
    if (needed > capacity()) {
      setCapacity(withSpare(needed, spareBytes));
    }
    if (width > tagWidth) {
      for (int index = count - 1; index >= 0; index--) {
        putWord(dataBytes + width * index, width, tag(index));
      }
      tagWidth = (byte) width;
    }
  }

  private void store(int index, int start, Element element) {
    if (element.isInteger()) {
      putWord(start + keyBytes, element.storedLength(), element.integer());
    } else {
      write(start + keyBytes, element.array(), element.offset(), element.length());
    }
    putWord(tagAt(index), tagWidth, element.tag());
  }

  private void putWord(int position, int length, long word) {
    if (length > 0) {
      long mask = Words.mask(length);
      putLong(position, (getLong(position) & ~mask) | (word & mask));
    }
  }

  private int tagAt(int element) {
    return dataBytes + tagWidth * element;
  }
}
