package io.roostkv.server.type.sequence;

import io.roostkv.memory.ByteSource;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.packed.PackedArray;
import io.roostkv.server.type.packed.PackedDoubles;
import io.roostkv.server.type.packed.Tags;
import io.roostkv.server.type.packed.Words;
import java.util.Arrays;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A short sequence that is stored inside its key's record. This object works on a heap copy of
 * those bytes.
 *
 * <p>Layout: a {@link PackedArray}. Sort keys must be the bits of doubles, and each is a {@link
 * PackedDoubles packed double} before its element.
 */
final class PackedElements implements Elements, Run {
  private static final int SPARE_BYTES = 64;

  private final PackedArray array;

  // The array's elements for each of the sequence's, which is the last of them.
  private final int columns;

  PackedElements(ByteSource source, int length, boolean hasSortKeys) {
    byte[] buffer = new byte[length + SPARE_BYTES];
    source.read(0, buffer, 0, length);
    array = new PackedArray(buffer, length);
    columns = hasSortKeys ? 2 : 1;
  }

  /** The bytes that this would take with one more element, whose sort key is as long as any. */
  long lengthWith(Element element) {
    long keyBytes = (columns - 1L) * Long.BYTES;
    return array.lengthWith(columns, keyBytes + element.storedLength(), element.tag());
  }

  void storeIn(Entry entry, int typeCode, long deadlineMillis, long memberDeadlineMillis) {
    if (memberDeadlineMillis == Entry.NO_DEADLINE) {
      entry.put(typeCode, array.buffer(), 0, array.length(), deadlineMillis);
    } else {
      byte[] bytes = Arrays.copyOf(array.buffer(), array.length());
      entry.put(new StoredValue(typeCode, bytes, null, deadlineMillis, memberDeadlineMillis));
    }
  }

  @Override
  public long size() {
    return count();
  }

  @Override
  public Cursor at(long index) {
    return new Cursor().moveTo(this, (int) index);
  }

  /** A cursor on the first element that equals {@code wanted}, or null. */
  @Nullable Cursor find(Element wanted) {
    int index = array.indexOf(wanted, columns - 1, columns);
    return index == PackedArray.ABSENT ? null : at(index / columns);
  }

  @Override
  public long search(Predicate<Cursor> isBefore) {
    var cursor = new Cursor();
    return BinarySearch.boundary(
        0, count(), element -> isBefore.test(cursor.moveTo(this, element)));
  }

  @Override
  public void insert(long index, long sortKey, Element element) {
    int at = columns * (int) index;
    if (columns > 1) {
      array.insert(at++, PackedDoubles.encode(Double.longBitsToDouble(sortKey)));
    }
    array.insert(at, element);
  }

  @Override
  public void overwrite(long index, Element element) {
    array.set(placeOf((int) index), element);
  }

  @Override
  public void remove(long from, long count) {
    array.remove(columns * (int) from, columns * (int) (from + count));
  }

  @Override
  public int count() {
    return array.count() >> (columns - 1);
  }

  @Override
  public int tag(int element) {
    return array.tag(placeOf(element));
  }

  @Override
  public int lengthOf(int from, int to) {
    return array.lengthOf(columns * from, columns * to);
  }

  @Override
  public int sortKeyLength(int element) {
    return columns == 1 ? 0 : Tags.storedLength(array.tag(columns * element));
  }

  @Override
  public long sortKey(int element, int position) {
    return columns == 1
        ? 0
        : Double.doubleToRawLongBits(
            PackedDoubles.decode(array.tag(columns * element), array.buffer(), position));
  }

  @Override
  public void read(int position, byte[] target, int offset, int length) {
    System.arraycopy(array.buffer(), position, target, offset, length);
  }

  @Override
  public long getWord(int position, int length) {
    return Words.get(array.buffer(), position, length);
  }

  @Override
  public boolean matches(int position, byte[] other, int offset, int length) {
    return Arrays.equals(
        array.buffer(), position, position + length, other, offset, offset + length);
  }

  private int placeOf(int element) {
    return columns * (element + 1) - 1;
  }
}
