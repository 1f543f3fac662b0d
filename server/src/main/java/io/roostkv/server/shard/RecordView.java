package io.roostkv.server.shard;

import io.roostkv.memory.Memory;
import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.memory.PagedRange;

/**
 * The layout of a record, and a reusable view of one.
 *
 * <pre>
 * +--------+-------+--------------+-----+-------+------------+-------------------+--------+
 * | header | stamp | [key length] | key | value | [deadline] | [member deadline] | [type] |
 * |   4    |   2   |      4       |     |       |     8      |         8         |   1    |  bytes
 * +--------+-------+--------------+-----+-------+------------+-------------------+--------+
 *
 *  31  29     28          27          26        25        24     23  22 21          8 7          0
 * +------+-----------+------------+--------+---------+----------+------+--------------+------------+
 * | type | probation | member     | parity | out of  | deadline | uses | value length | key length |
 * |      |           | deadline   |        | line    |          |      |              |            |
 * +------+-----------+------------+--------+---------+----------+------+--------------+------------+
 * </pre>
 *
 * <p>A record has a member deadline if any field of its hash expires. No field expires before it.
 *
 * <p>The stamp tells when or how often the key was used. Eviction goes by the count of uses, and by
 * the bit that names the key's {@link EvictionQueue}. The parity bit tells a running snapshot
 * whether it has saved the record.
 *
 * <p>A key length of all ones means that the true one follows the header, and a type of all ones
 * that the true one ends the record. The value of an out-of-line record is a four-byte handle. No
 * field is aligned.
 */
public final class RecordView extends PagedRange<RecordStore> {
  public static final long NO_DEADLINE = -1;

  /** The number of different type codes that a record can hold. */
  public static final int TYPE_CODES = 1 << Byte.SIZE;

  static final int HANDLE_BYTES = Integer.BYTES;
  public static final int MAX_VALUE_BYTES = (1 << 14) - 1;
  public static final int MAX_USES = 3;

  private static final int HEADER_BYTES = Integer.BYTES + Character.BYTES;
  private static final int LONG_KEY = (1 << 8) - 1;
  private static final int VALUE_LENGTH_SHIFT = 8;
  private static final int USES_SHIFT = 22;
  private static final int USES = MAX_USES << USES_SHIFT;
  private static final int HAS_DEADLINE = 1 << 24;
  private static final int HAS_MEMBER_DEADLINE = 1 << 27;
  private static final int OUT_OF_LINE = 1 << 25;
  private static final int PARITY = 1 << 26;
  private static final int ON_PROBATION = 1 << 28;
  private static final int TYPE_SHIFT = 29;
  private static final int LONG_TYPE = (1 << 3) - 1;

  private boolean isPeeked;
  private int header;
  private int keyLength;

  static int sizeOf(Key key, PendingRecord pending) {
    return sizeOf(key.length, pending.length, pending.deadlineMillis != NO_DEADLINE)
        + (pending.memberDeadlineMillis == NO_DEADLINE ? 0 : Long.BYTES)
        + (pending.typeCode < LONG_TYPE ? 0 : 1);
  }

  public static int sizeOf(int keyLength, int valueLength, boolean hasDeadline) {
    return keyOffset(keyLength) + keyLength + valueLength + (hasDeadline ? Long.BYTES : 0);
  }

  /** Writes a record. The {@code handle} counts only if the value is out of line. */
  static void write(
      PagedBytes bytes, int address, Key key, PendingRecord pending, int handle, boolean parity) {
    assert pending.length <= MAX_VALUE_BYTES;

    bytes.putInt(
        address,
        shapeOf(pending)
            | (parity ? PARITY : 0)
            | (pending.queue == EvictionQueue.PROBATION ? ON_PROBATION : 0)
            | pending.uses << USES_SHIFT
            | (isLong(key.length) ? LONG_KEY : key.length));
    bytes.putChar(address + Integer.BYTES, pending.stamp);
    if (isLong(key.length)) {
      bytes.putInt(address + HEADER_BYTES, key.length);
    }
    int keyAt = address + keyOffset(key.length);
    bytes.write(keyAt, key.bytes, key.offset, key.length);
    int valueAt = keyAt + key.length;
    if (pending.outOfLine == null) {
      bytes.write(valueAt, pending.bytes, pending.offset, pending.length);
    } else {
      bytes.putInt(valueAt, handle);
    }
    int end = valueAt + pending.length;
    if (pending.deadlineMillis != NO_DEADLINE) {
      bytes.putLong(end, pending.deadlineMillis);
      end += Long.BYTES;
    }
    if (pending.memberDeadlineMillis != NO_DEADLINE) {
      bytes.putLong(end, pending.memberDeadlineMillis);
      end += Long.BYTES;
    }
    if (pending.typeCode >= LONG_TYPE) {
      bytes.write(end, new byte[] {(byte) pending.typeCode}, 0, 1);
    }
  }

  RecordView show(RecordStore records, int address) {
    moveTo(records, address);
    isPeeked = false;
    readHeader();
    return this;
  }

  /** Moves to a locked record whose place in memory is known. */
  public void show(RecordStore records, int address, long memoryAddress) {
    moveTo(records, address, memoryAddress);
    isPeeked = false;
    readHeader();
  }

  /** Whether the record at an address has its header in one page, as reading it unlocked needs. */
  public static boolean canPeek(int address) {
    return (address & (PageAllocator.PAGE_BYTES - 1))
        <= PageAllocator.PAGE_BYTES - HEADER_BYTES - Integer.BYTES;
  }

  /** The stamp of a record that {@link #canPeek}, or any value if the record has moved. */
  public static char peekStamp(long memoryAddress) {
    return Memory.OFF_HEAP.getChar(memoryAddress + Integer.BYTES);
  }

  /** Like {@link #peekStamp}, for the count of uses. */
  public static int peekUses(long memoryAddress) {
    return (Memory.OFF_HEAP.getInt(memoryAddress) & USES) >>> USES_SHIFT;
  }

  /**
   * Moves to a record that {@link #canPeek}, without its lock. If the store has changed, the view
   * shows nonsense, so nothing may be read until the shard's version has been checked.
   */
  public void peek(RecordStore records, int address, long memoryAddress) {
    show(records, address, memoryAddress);
    isPeeked = true;
  }

  /** Whether all of a record that has been {@link #peek peeked} at is in its first page. */
  public boolean isInOnePage() {
    return !isOutOfLine() && isInPage(size());
  }

  RecordStore store() {
    return bytes();
  }

  public int address() {
    return position();
  }

  public int size() {
    return valueAt()
        + valueLength()
        + Long.BYTES * Integer.bitCount(header & (HAS_DEADLINE | HAS_MEMBER_DEADLINE))
        + (header >>> TYPE_SHIFT == LONG_TYPE ? 1 : 0);
  }

  public int typeCode() {
    int code = header >>> TYPE_SHIFT;
    return code != LONG_TYPE ? code : lastByte();
  }

  public boolean holds(Key key) {
    return keyLength == key.length && matches(keyAt(), key.bytes, key.offset, keyLength);
  }

  public byte[] key() {
    byte[] key = new byte[keyLength];
    read(keyAt(), key, 0, keyLength);
    return key;
  }

  /** Whether this has an inline value of that type and length, and no member deadline. */
  boolean hasShape(int typeCode, int valueLength, boolean hasDeadline) {
    return typeCode < LONG_TYPE
        && valueLength <= MAX_VALUE_BYTES
        && (header & ~(PARITY | ON_PROBATION | USES | LONG_KEY))
            == (typeCode << TYPE_SHIFT
                | (hasDeadline ? HAS_DEADLINE : 0)
                | valueLength << VALUE_LENGTH_SHIFT);
  }

  /** Replaces the value by one of the same length. */
  void overwriteValue(byte[] source, int offset) {
    write(valueAt(), source, offset, valueLength());
  }

  /** The record must have a deadline already. */
  void overwriteDeadline(long millis) {
    putLong(valueAt() + valueLength(), millis);
  }

  int keyLength() {
    return keyLength;
  }

  /** Copies the key to the start of {@code buffer}, or of a larger one, and returns that buffer. */
  byte[] copyKey(byte[] buffer) {
    byte[] target = buffer.length < keyLength ? new byte[keyLength + Long.BYTES] : buffer;
    read(keyAt(), target, 0, keyLength);
    return target;
  }

  public int valueLength() {
    return (header >>> VALUE_LENGTH_SHIFT) & MAX_VALUE_BYTES;
  }

  public void readValue(int position, byte[] target, int offset, int length) {
    assert position + length <= valueLength();
    read(valueAt() + position, target, offset, length);
  }

  public boolean isOutOfLine() {
    return (header & OUT_OF_LINE) != 0;
  }

  int handle() {
    return getInt(valueAt());
  }

  void setHandle(int handle) {
    putInt(valueAt(), handle);
  }

  public char stamp() {
    return getChar(Integer.BYTES);
  }

  /** Writes the stamp only if it has changed, so that reading a hot key dirties no cache line. */
  public void setStamp(char stamp) {
    if (stamp != stamp()) {
      putChar(Integer.BYTES, stamp);
    }
  }

  /** The uses that eviction has yet to reward, up to {@link #MAX_USES}. */
  public int uses() {
    return (header & USES) >>> USES_SHIFT;
  }

  public void setUses(int uses) {
    setHeader((header & ~USES) | uses << USES_SHIFT);
  }

  public EvictionQueue queue() {
    return (header & ON_PROBATION) == 0 ? EvictionQueue.MAIN : EvictionQueue.PROBATION;
  }

  void endProbation() {
    setHeader(header & ~ON_PROBATION);
  }

  /**
   * Whether no other record has been added to the store, or has moved to its end, since this one.
   */
  public boolean isNewest() {
    return address() + size() == store().end();
  }

  boolean parity() {
    return (header & PARITY) != 0;
  }

  void flipParity() {
    setHeader(header ^ PARITY);
  }

  public boolean hasDeadline() {
    return (header & HAS_DEADLINE) != 0;
  }

  public long deadlineMillis() {
    return hasDeadline() ? getLong(valueAt() + valueLength()) : NO_DEADLINE;
  }

  public long memberDeadlineMillis() {
    return (header & HAS_MEMBER_DEADLINE) == 0 ? NO_DEADLINE : getLong(memberDeadlineAt());
  }

  void setMemberDeadline(long millis) {
    putLong(memberDeadlineAt(), millis);
  }

  /** As in Redis, a key still lives during the millisecond of its deadline. */
  public boolean isExpired(long nowMillis) {
    return hasDeadline() && deadlineMillis() < nowMillis;
  }

  /** The bits of a header that describe the value. */
  private static int shapeOf(PendingRecord pending) {
    return Math.min(pending.typeCode, LONG_TYPE) << TYPE_SHIFT
        | (pending.outOfLine == null ? 0 : OUT_OF_LINE)
        | (pending.deadlineMillis == NO_DEADLINE ? 0 : HAS_DEADLINE)
        | (pending.memberDeadlineMillis == NO_DEADLINE ? 0 : HAS_MEMBER_DEADLINE)
        | pending.length << VALUE_LENGTH_SHIFT;
  }

  private void readHeader() {
    header = getInt(0);
    keyLength = header & LONG_KEY;
    if (keyLength == LONG_KEY) {
      keyLength = getInt(HEADER_BYTES);
    }
  }

  private void setHeader(int changed) {
    if (changed != header) {
      header = changed;
      putInt(0, changed);
    }
  }

  private int keyAt() {
    assert isPeeked || isCurrent() : "the record has moved";
    return keyOffset(keyLength);
  }

  private int valueAt() {
    return keyAt() + keyLength;
  }

  private int memberDeadlineAt() {
    return valueAt() + valueLength() + (hasDeadline() ? Long.BYTES : 0);
  }

  private int lastByte() {
    return getInt(size() - Integer.BYTES) >>> (Integer.SIZE - Byte.SIZE);
  }

  private static int keyOffset(int keyLength) {
    return isLong(keyLength) ? HEADER_BYTES + Integer.BYTES : HEADER_BYTES;
  }

  private static boolean isLong(int keyLength) {
    return keyLength >= Gaps.FIRST_MARK;
  }
}
