package io.roostkv.server.type.members;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.packed.Words;
import java.util.Arrays;
import java.util.function.BiPredicate;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A small set of integers, for which Redis has its intset.
 *
 * <pre>
 * +--------+--------+-----+--------+
 * | number | number | ... | -width |
 * +--------+--------+-----+--------+
 * </pre>
 *
 * <p>The numbers are in rising order. Each takes as many bytes as the widest has needed, from one
 * to eight, and no tag. The last byte is negative, which tells this form from a {@link
 * PackedArray}.
 *
 * <p>Cost: a lookup is a binary search.
 */
final class IntegerSet implements SmallStore {
  static final int MAX_MEMBERS = 512;

  private byte[] bytes;
  private int width = 1;
  private int size;

  /** Works in place on the first {@code length} bytes of a buffer, until it outgrows the buffer. */
  IntegerSet(byte[] buffer, int length) {
    bytes = buffer;
    if (length > 0) {
      width = -buffer[length - 1];
      size = (length - 1) / width;
    }
  }

  /** Whether a set's bytes are in this form, as those of an empty set are. */
  static boolean isFormOf(byte[] buffer, int length) {
    return length == 0 || buffer[length - 1] < 0;
  }

  @Override
  public boolean hasRoomFor(Element member, Element value) {
    return member.isInteger() && (size < MAX_MEMBERS || search(member) >= 0);
  }

  @Override
  public void storeIn(Entry entry, int typeCode, long deadlineMillis) {
    bytes[size * width] = (byte) -width;
    entry.put(typeCode, bytes, 0, size * width + 1, deadlineMillis);
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public @Nullable Element get(Element member) {
    return search(member) < 0 ? null : Element.EMPTY;
  }

  @Override
  public long deadlineOf(Element member) {
    return search(member) < 0 ? Members.ABSENT : Entry.NO_DEADLINE;
  }

  @Override
  public boolean put(Element member, Element value, long deadlineMillis) {
    int found = search(member);
    if (found < 0) {
      makeRoom(Math.max(width, member.storedLength()));
      int at = ~found * width;
      System.arraycopy(bytes, at, bytes, at + width, size++ * width - at);
      Words.put(bytes, at, width, member.integer());
    }
    return found < 0;
  }

  @Override
  public boolean remove(Element member) {
    int found = search(member);
    if (found >= 0) {
      int at = found * width;
      System.arraycopy(bytes, at + width, bytes, at, --size * width - at);
    }
    return found >= 0;
  }

  @Override
  public void forEach(Members.Visitor visitor) {
    for (int index = 0; index < size; index++) {
      visitor.visit(Element.of(numberAt(index)), Element.EMPTY, Entry.NO_DEADLINE);
    }
  }

  @Override
  public boolean allMatch(BiPredicate<byte[], Long> test) {
    return IntStream.range(0, size)
        .allMatch(index -> test.test(memberAt(index), Entry.NO_DEADLINE));
  }

  @Override
  public byte[] randomMember(RandomGenerator random) {
    return memberAt(random.nextInt(size));
  }

  /** A member's index, or else the complement of the index that it would get. */
  private int search(Element member) {
    if (!member.isInteger()) {
      return ~size;
    }
    int low = 0;
    for (int high = size; low < high; ) {
      int middle = (low + high) >>> 1;
      if (numberAt(middle) < member.integer()) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low < size && numberAt(low) == member.integer() ? low : ~low;
  }

  private void makeRoom(int newWidth) {
    int needed = (size + 1) * newWidth + 1;
    if (needed > bytes.length) {
      bytes = Arrays.copyOf(bytes, 2 * needed);
    }
    for (int index = size - 1; newWidth > width && index >= 0; index--) {
      Words.put(bytes, index * newWidth, newWidth, numberAt(index));
    }
    width = newWidth;
  }

  private long numberAt(int index) {
    return Words.signed(Words.get(bytes, index * width, width), width);
  }

  private byte[] memberAt(int index) {
    return Element.of(numberAt(index)).toArray();
  }
}
