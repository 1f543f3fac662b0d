package io.roostkv.server.value.members;

import io.roostkv.server.keyspace.Entry;
import java.util.Arrays;
import java.util.function.BiConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * A few members in a row, as a record's value. This works on a copy of it.
 *
 * <pre>
 * +--------+--------+--------+-------+
 * | length | member | length | value |  and so on; a set has no values
 * +--------+--------+--------+-------+
 * </pre>
 *
 * <p>A length below 128 takes one byte. A greater one takes two, high byte first, with its top bit
 * set.
 *
 * <p>Cost: every operation reads the members before its own.
 */
final class PackedMembers implements MemberStore {
  static final int MAX_MEMBERS = 128;

  // A dictionary takes at least two pages, so it would waste memory on anything smaller than this.
  private static final int MAX_BYTES = 8192;
  private static final int LONG_LENGTH = 0x80;
  private static final int ABSENT = -1;

  private final boolean hasValues;
  private byte[] bytes;
  private int length;

  PackedMembers(Entry entry, boolean hasValues) {
    this(hasValues, new byte[entry.inlineLength()]);
    entry.read(0, bytes, 0, length);
  }

  PackedMembers(boolean hasValues, byte[] bytes) {
    this.hasValues = hasValues;
    this.length = bytes.length;
    this.bytes = bytes;
  }

  /** Whether this would still be small after such a {@link #put}. */
  boolean hasRoomFor(byte[] member, byte[] value) {
    return 4L + length + member.length + value.length <= MAX_BYTES
        && (size() < MAX_MEMBERS || find(member) != ABSENT);
  }

  void storeIn(Entry entry, int typeCode, long deadlineMillis) {
    entry.put(typeCode, bytes, 0, length, deadlineMillis);
  }

  @Override
  public long size() {
    int size = 0;
    for (int at = 0; at < length; at = nextMember(at)) {
      size++;
    }
    return size;
  }

  @Override
  public byte @Nullable [] get(byte[] member) {
    int at = find(member);
    return at == ABSENT ? null : valueOf(at);
  }

  @Override
  public boolean put(byte[] member, byte[] value) {
    int found = find(member);
    int at = found == ABSENT ? length : found;
    splice(
        at,
        found == ABSENT ? at : nextMember(at),
        sizeOf(member) + (hasValues ? sizeOf(value) : 0));
    write(at, member);
    if (hasValues) {
      write(end(at), value);
    }
    return found == ABSENT;
  }

  @Override
  public boolean remove(byte[] member) {
    int at = find(member);
    if (at != ABSENT) {
      splice(at, nextMember(at), 0);
    }
    return at != ABSENT;
  }

  @Override
  public void forEach(BiConsumer<byte[], byte[]> visitor) {
    for (int at = 0; at < length; at = nextMember(at)) {
      visitor.accept(read(at), valueOf(at));
    }
  }

  @Override
  public long scan(long cursor, long count, BiConsumer<byte[], byte[]> visitor) {
    forEach(visitor);
    return 0;
  }

  @Override
  public byte[] randomMember(RandomGenerator random) {
    int at = 0;
    for (long before = random.nextLong(size()); before > 0; before--) {
      at = nextMember(at);
    }
    return read(at);
  }

  private int find(byte[] member) {
    for (int at = 0; at < length; at = nextMember(at)) {
      if (Arrays.equals(bytes, start(at), end(at), member, 0, member.length)) {
        return at;
      }
    }
    return ABSENT;
  }

  /** Makes the range {@code from} to {@code to} hold {@code size} bytes. */
  private void splice(int from, int to, int size) {
    int newLength = length - (to - from) + size;
    if (newLength > bytes.length) {
      bytes = Arrays.copyOf(bytes, newLength + newLength / 2);
    }
    System.arraycopy(bytes, to, bytes, from + size, length - to);
    length = newLength;
  }

  private void write(int at, byte[] string) {
    if (string.length >= LONG_LENGTH) {
      bytes[at++] = (byte) (LONG_LENGTH | string.length >> Byte.SIZE);
    }
    bytes[at++] = (byte) string.length;
    System.arraycopy(string, 0, bytes, at, string.length);
  }

  private byte[] read(int at) {
    return Arrays.copyOfRange(bytes, start(at), end(at));
  }

  private byte[] valueOf(int member) {
    return hasValues ? read(end(member)) : Members.NO_VALUE;
  }

  private int nextMember(int at) {
    return hasValues ? end(end(at)) : end(at);
  }

  private int start(int at) {
    return at + (bytes[at] < 0 ? 2 : 1);
  }

  private int end(int at) {
    return start(at)
        + (bytes[at] < 0 ? (bytes[at] & 0x7f) << Byte.SIZE | (bytes[at + 1] & 0xff) : bytes[at]);
  }

  private static int sizeOf(byte[] string) {
    return string.length + (string.length < LONG_LENGTH ? 1 : 2);
  }
}
