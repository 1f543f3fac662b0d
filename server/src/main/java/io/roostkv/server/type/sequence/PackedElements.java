package io.roostkv.server.type.sequence;

import io.roostkv.hashing.Bits;
import io.roostkv.memory.ByteSource;
import io.roostkv.server.keyspace.Entry;
import java.util.Arrays;
import java.util.function.Predicate;

/**
 * A short sequence that is stored inside its key's record. This object works on a heap copy of
 * those bytes.
 *
 * <p>Layout: each element follows its length. A length below 128 takes one byte. A greater one
 * takes two, high byte first, with its top bit set.
 */
final class PackedElements implements Elements, Run {
  static final int MAX_ELEMENTS = 128;

  // A tree takes at least a page, so it would waste memory on anything much smaller.
  private static final int MAX_BYTES = 3584;
  private static final int LONG_LENGTH = 0x80;
  private static final int SPARE_BYTES = 64;

  private byte[] bytes;
  // Where each element's length is, and then where the last element ends.
  private int[] offsets = new int[16];
  private int count;

  PackedElements(ByteSource source, int length) {
    bytes = new byte[length + SPARE_BYTES];
    source.read(0, bytes, 0, length);
    findOffsets(0, length);
  }

  boolean hasRoomFor(int length) {
    return count < MAX_ELEMENTS && offsets[count] + 2L + length <= MAX_BYTES;
  }

  void storeIn(Entry entry, int typeCode, long deadlineMillis) {
    entry.put(typeCode, bytes, 0, offsets[count], deadlineMillis);
  }

  @Override
  public long size() {
    return count;
  }

  @Override
  public Cursor at(long index) {
    return new Cursor().moveTo(this, (int) index);
  }

  @Override
  public long search(Predicate<Cursor> isBefore) {
    var cursor = new Cursor();
    return BinarySearch.boundary(0, count, element -> isBefore.test(cursor.moveTo(this, element)));
  }

  @Override
  public void insert(long index, byte[] source, int offset, int length) {
    int at = offsets[(int) index];
    int end = offsets[count];
    int added = length + (length < LONG_LENGTH ? 1 : 2);
    if (end + added > bytes.length) {
      bytes = Arrays.copyOf(bytes, 2 * (end + added));
    }
    System.arraycopy(bytes, at, bytes, at + added, end - at);
    if (length >= LONG_LENGTH) {
      bytes[at++] = (byte) (LONG_LENGTH | length >> Byte.SIZE);
    }
    bytes[at++] = (byte) length;
    System.arraycopy(source, offset, bytes, at, length);
    findOffsets((int) index, end + added);
  }

  @Override
  public void overwrite(long index, byte[] source) {
    System.arraycopy(source, 0, bytes, start((int) index), source.length);
  }

  @Override
  public void remove(long from, long removed) {
    int start = offsets[(int) from];
    int rest = offsets[(int) (from + removed)];
    System.arraycopy(bytes, rest, bytes, start, offsets[count] - rest);
    findOffsets((int) from, offsets[count] - (rest - start));
  }

  @Override
  public int count() {
    return count;
  }

  @Override
  public int start(int element) {
    return offsets[element] + (bytes[offsets[element]] < 0 ? 2 : 1);
  }

  @Override
  public int end(int element) {
    return offsets[element + 1];
  }

  @Override
  public void read(int position, byte[] target, int offset, int length) {
    System.arraycopy(bytes, position, target, offset, length);
  }

  @Override
  public long getLong(int position) {
    return Bits.word(bytes, position);
  }

  @Override
  public boolean matches(int position, byte[] other, int offset, int length) {
    return Arrays.equals(bytes, position, position + length, other, offset, offset + length);
  }

  private void findOffsets(int firstUnknown, int end) {
    count = firstUnknown;
    for (int at = offsets[count]; at < end; offsets[++count] = at) {
      at +=
          bytes[at] < 0
              ? 2 + ((bytes[at] & 0x7f) << Byte.SIZE | (bytes[at + 1] & 0xff))
              : 1 + bytes[at];
      offsets = count + 1 < offsets.length ? offsets : Arrays.copyOf(offsets, 4 * offsets.length);
    }
  }
}
