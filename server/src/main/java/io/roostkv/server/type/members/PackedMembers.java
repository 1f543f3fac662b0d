package io.roostkv.server.type.members;

import io.roostkv.hashing.Bits;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.shard.StoredValue;
import java.util.Arrays;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * A small hash or set that is stored inside its key's record. This object works on a heap copy of
 * those bytes.
 *
 * <pre>
 * +--------+--------+--------+-------+------------+
 * | length | member | length | value | [deadline] |  and so on; a set has no values
 * +--------+--------+--------+-------+------------+
 * </pre>
 *
 * <p>Either all members have the eight bytes for a deadline, or none has. They have them exactly
 * when the record holds an earliest deadline for its members.
 *
 * <p>A length below 128 takes one byte. A greater one takes two, high byte first, with its top bit
 * set.
 *
 * <p>Cost: every operation is a linear search.
 */
final class PackedMembers implements MemberStore {
  static final int MAX_MEMBERS = 128;

  // A dictionary takes at least two pages, so it would waste memory on anything smaller than this.
  private static final int MAX_BYTES = 8192;
  private static final int LONG_LENGTH = 0x80;
  private static final int ABSENT = -1;

  private final boolean hasValues;
  private int deadlineBytes;
  private byte[] bytes;
  private int length;

  PackedMembers(Entry entry, boolean hasValues) {
    this(hasValues, new byte[entry.inlineLength()], entry.memberDeadlineMillis());
    entry.read(0, bytes, 0, length);
  }

  PackedMembers(boolean hasValues, byte[] bytes, long memberDeadlineMillis) {
    this.deadlineBytes = memberDeadlineMillis == Entry.NO_DEADLINE ? 0 : Long.BYTES;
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
    if (hasDeadlines()) {
      entry.put(
          new StoredValue(
              typeCode, Arrays.copyOf(bytes, length), null, deadlineMillis, earliestDeadline()));
    } else {
      setDeadlineBytes(0);
      entry.put(typeCode, bytes, 0, length, deadlineMillis);
    }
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
  public int lengthOf(byte[] member) {
    int at = find(member);
    return at == ABSENT ? 0 : valueOf(at).length;
  }

  @Override
  public long deadlineOf(byte[] member) {
    int at = find(member);
    return at == ABSENT ? Members.ABSENT : deadlineAt(at);
  }

  @Override
  public void setDeadline(byte[] member, long deadlineMillis) {
    put(member, valueOf(find(member)), deadlineMillis);
  }

  @Override
  public void removeExpired(long nowMillis, Consumer<byte[]> removed) {
    for (int at = 0; at < length; ) {
      if (Members.isExpired(deadlineAt(at), nowMillis)) {
        removed.accept(read(at));
        splice(at, nextMember(at), 0);
      } else {
        at = nextMember(at);
      }
    }
  }

  @Override
  public boolean hasDeadlines() {
    return deadlineBytes > 0 && earliestDeadline() != Long.MAX_VALUE;
  }

  @Override
  public long earliestDeadline() {
    long earliest = Long.MAX_VALUE;
    for (int at = 0; at < length; at = nextMember(at)) {
      earliest =
          deadlineAt(at) == Entry.NO_DEADLINE ? earliest : Math.min(earliest, deadlineAt(at));
    }
    return earliest;
  }

  @Override
  public boolean put(byte[] member, byte[] value, long deadlineMillis) {
    if (deadlineMillis != Entry.NO_DEADLINE) {
      setDeadlineBytes(Long.BYTES);
    }
    int found = find(member);
    int at = found == ABSENT ? length : found;
    splice(
        at,
        found == ABSENT ? at : nextMember(at),
        sizeOf(member) + (hasValues ? sizeOf(value) : 0) + deadlineBytes);
    write(at, member);
    if (hasValues) {
      write(end(at), value);
    }
    if (deadlineBytes > 0) {
      Bits.putWord(bytes, nextMember(at) - Long.BYTES, deadlineMillis);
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
  public void forEach(Members.Visitor visitor) {
    for (int at = 0; at < length; at = nextMember(at)) {
      visitor.visit(read(at), valueOf(at), deadlineAt(at));
    }
  }

  @Override
  public boolean allMatch(BiPredicate<byte[], Long> test) {
    for (int at = 0; at < length; at = nextMember(at)) {
      if (!test.test(read(at), deadlineAt(at))) {
        return false;
      }
    }
    return true;
  }

  @Override
  public long scan(long cursor, long count, Members.Visitor visitor) {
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

  private long deadlineAt(int at) {
    return deadlineBytes == 0 ? Entry.NO_DEADLINE : Bits.word(bytes, nextMember(at) - Long.BYTES);
  }

  /** Adds or removes every member's room for a deadline. None may have one. */
  private void setDeadlineBytes(int width) {
    for (int at = 0; width != deadlineBytes && at < length; at = end(end(at)) + width) {
      int after = end(end(at));
      splice(after, after + deadlineBytes, width);
      if (width > 0) {
        Bits.putWord(bytes, after, Entry.NO_DEADLINE);
      }
    }
    deadlineBytes = width;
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
    return hasValues ? end(end(at)) + deadlineBytes : end(at);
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
