package io.roostkv.server.type.packed;

import java.util.Arrays;

/**
 * The elements of a small collection in one array of bytes, for which Redis has its listpack.
 *
 * <pre>
 * +-----------+-----------+-----+-------+-------+-----+---------+
 * | element 0 | element 1 | ... | tag 0 | tag 1 | ... | trailer |
 * +-----------+-----------+-----+-------+-------+-----+---------+
 * </pre>
 *
 * <p>The trailer has two bytes, little-endian: twice the number of elements, plus 1 if the {@link
 * Tags tags} take two bytes each. Its last byte is never negative. A removal never makes the array
 * longer.
 *
 * <p>Cost: a search reads the tags, and one word of each element whose tag matches. The array
 * remembers the last offset that it worked out, so walking it or changing what a search has just
 * found needs no second pass.
 */
public final class PackedArray {
  public static final int ABSENT = -1;

  private static final int TRAILER_BYTES = 2;
  private static final int MAX_COUNT = Short.MAX_VALUE / 2;

  private byte[] bytes;
  private int count;
  private int dataBytes;
  private int tagWidth = 1;
  private int knownIndex;
  private int knownOffset;

  /** Works in place on the first {@code length} bytes of a buffer, until it outgrows the buffer. */
  public PackedArray(byte[] buffer, int length) {
    bytes = buffer;
    if (length > 0) {
      int trailer = (int) Words.get(buffer, length - TRAILER_BYTES, TRAILER_BYTES);
      count = trailer / 2;
      tagWidth += trailer % 2;
      dataBytes = length - TRAILER_BYTES - count * tagWidth;
    }
  }

  public int count() {
    return count;
  }

  /** The buffer that starts with this array's bytes. A change may replace it. */
  public byte[] buffer() {
    return bytes;
  }

  public int length() {
    return tagAt(count) + TRAILER_BYTES;
  }

  /** The {@link #length} after adding elements with so many stored bytes and such tags. */
  public long lengthWith(int elements, long storedBytes, int widestTag) {
    long tagBytes = (long) (count + elements) * Math.max(tagWidth, Tags.width(widestTag));
    return dataBytes + storedBytes + tagBytes + TRAILER_BYTES;
  }

  public int tag(int index) {
    int at = tagAt(index);
    return tagWidth == 1 ? bytes[at] & 0xff : (bytes[at] & 0xff) | (bytes[at + 1] & 0xff) << 8;
  }

  /** The stored length of the elements {@code from} to {@code to}, exclusive. */
  public int lengthOf(int from, int to) {
    if (to - from == count) {
      return dataBytes;
    }
    int sum = 0;
    for (int at = tagAt(from), end = tagAt(to); at < end; at += Long.BYTES) {
      sum += Tags.sumOfLengths(Words.get(bytes, at, Math.min(Long.BYTES, end - at)), tagWidth);
    }
    return sum;
  }

  /** A view of an element, which is valid until the next change. */
  public Element get(int index) {
    return Element.load(tag(index), bytes, offsetOf(index));
  }

  /**
   * Searches one column of a table whose rows have {@code columns} elements each, which is at most
   * three. Returns the element's index in the whole array, or {@link #ABSENT}.
   */
  public int indexOf(Element wanted, int column, int columns) {
    int wantedTag = wanted.tag();
    long wantedWord = wanted.lastWord();
    int wordLength = Math.min(wanted.storedLength(), Long.BYTES);
    int headLength = wanted.storedLength() - wordLength;
    int offset = lengthOf(0, Math.min(column, count));
    for (int index = column; index < count; index += columns) {
      int tag = tag(index);
      if (tag == wantedTag
          && Words.get(bytes, offset + headLength, wordLength) == wantedWord
          && startsLike(offset, wanted, headLength)) {
        remember(index, offset);
        return index;
      }
      // A loop over so few columns would take longer than the rest of the search.
      offset += Tags.storedLength(tag);
      offset += columns > 1 && index + 1 < count ? Tags.storedLength(tag(index + 1)) : 0;
      offset += columns > 2 && index + 2 < count ? Tags.storedLength(tag(index + 2)) : 0;
    }
    return ABSENT;
  }

  public void insert(int index, Element element) {
    assert count < MAX_COUNT;
    int offset = offsetOf(index);
    int length = element.storedLength();
    makeRoom(1, length, element.tag());
    int ownTag = tagAt(index);
    move(ownTag, tagAt(count), length + tagWidth);
    move(offset, ownTag, length);
    dataBytes += length;
    count++;
    write(index, offset, element);
  }

  public void set(int index, Element element) {
    int offset = offsetOf(index);
    int oldLength = Tags.storedLength(tag(index));
    int growth = element.storedLength() - oldLength;
    if (growth != 0) {
      makeRoom(0, growth, element.tag());
      move(offset + oldLength, tagAt(count), growth);
      dataBytes += growth;
    }
    write(index, offset, element);
  }

  /** Removes the elements {@code from} to {@code to}, exclusive. */
  public void remove(int from, int to) {
    int offset = offsetOf(from);
    int length = lengthOf(from, to);
    move(offset + length, tagAt(from), -length);
    move(tagAt(to), tagAt(count), -length - tagWidth * (to - from));
    dataBytes -= length;
    count -= to - from;
    writeTrailer();
  }

  private boolean startsLike(int offset, Element other, int length) {
    return length == 0
        || Arrays.equals(
            bytes, offset, offset + length, other.array(), other.offset(), other.offset() + length);
  }

  private int offsetOf(int index) {
    if (index == count) {
      remember(index, dataBytes);
    } else if (index >= knownIndex) {
      remember(index, knownOffset + lengthOf(knownIndex, index));
    } else {
      remember(index, knownOffset - lengthOf(index, knownIndex));
    }
    return knownOffset;
  }

  private void remember(int index, int offset) {
    knownIndex = index;
    knownOffset = offset;
  }

  private void makeRoom(int elements, int storedBytes, int tag) {
    assert Tags.storedLength(tag) <= Tags.MAX_LENGTH;
    int needed = (int) lengthWith(elements, storedBytes, tag);
    if (needed > bytes.length) {
      bytes = Arrays.copyOf(bytes, 2 * needed);
    }
    if (Tags.width(tag) > tagWidth) {
      for (int index = count - 1; index >= 0; index--) {
        Words.put(bytes, dataBytes + 2 * index, 2, tag(index));
      }
      tagWidth = 2;
    }
  }

  private void move(int from, int to, int distance) {
    System.arraycopy(bytes, from, bytes, from + distance, to - from);
  }

  private void write(int index, int offset, Element element) {
    element.store(bytes, offset);
    Words.put(bytes, tagAt(index), tagWidth, element.tag());
    writeTrailer();
  }

  private void writeTrailer() {
    Words.put(bytes, tagAt(count), TRAILER_BYTES, 2L * count + tagWidth - 1);
  }

  private int tagAt(int index) {
    return dataBytes + tagWidth * index;
  }
}
