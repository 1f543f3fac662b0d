package io.roostkv.server.shard;

import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;

/**
 * The layout of a record, and a reusable view of one.
 *
 * <pre>
 * +--------+-------+--------------+-----+-------+------------+-------------------+--------+
 * | header | usage | [key length] | key | value | [deadline] | [member deadline] | [type] |
 * |   4    |   2   |      4       |     |       |     8      |         8         |   1    |  bytes
 * +--------+-------+--------------+-----+-------+------------+-------------------+--------+
 *
 *  31  28        27            26         25           24      23          10 9          0
 * +------+-----------------+--------+-------------+----------+--------------+------------+
 * | type | member deadline | parity | out of line | deadline | value length | key length |  header
 * +------+-----------------+--------+-------------+----------+--------------+------------+
 * </pre>
 *
 * <p>A record has a member deadline if any field of its hash expires. No field expires before it.
 *
 * <p>The usage field is the key's LRU or LFU stamp. The parity bit tells a running snapshot whether
 * it has saved the record.
 *
 * <p>A key length of all ones means that the true one follows the header, and a type of all ones
 * that the true one ends the record. The value of an out-of-line record is a four-byte handle. No
 * field is aligned.
 */
public final class RecordView {
  public static final long NO_DEADLINE = -1;

  /** The number of different type codes that a record can hold. */
  public static final int TYPE_CODES = 1 << Byte.SIZE;

  static final int HANDLE_BYTES = Integer.BYTES;
  public static final int MAX_VALUE_BYTES = (1 << 14) - 1;

  private static final int HEADER_BYTES = Integer.BYTES + Character.BYTES;
  private static final int LONG_KEY = (1 << 10) - 1;
  private static final int VALUE_LENGTH_SHIFT = 10;
  private static final int HAS_DEADLINE = 1 << 24;
  private static final int HAS_MEMBER_DEADLINE = 1 << 27;
  private static final int OUT_OF_LINE = 1 << 25;
  private static final int PARITY = 1 << 26;
  private static final int TYPE_SHIFT = 28;
  private static final int LONG_TYPE = (1 << 4) - 1;

  @SuppressWarnings("NullAway.Init") // A view is always moved to a record before it is read.
  private PagedBytes bytes;

  private int address;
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
        address, shapeOf(pending) | (parity ? PARITY : 0) | Math.min(key.length, LONG_KEY));
    bytes.putChar(address + Integer.BYTES, pending.stamp);
    if (key.length >= LONG_KEY) {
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

  RecordView moveTo(PagedBytes bytes, int address) {
    this.bytes = bytes;
    this.address = address;
    header = bytes.getInt(address);
    keyLength = header & LONG_KEY;
    if (keyLength == LONG_KEY) {
      keyLength = bytes.getInt(address + HEADER_BYTES);
    }
    return this;
  }

  /**
   * Moves to a record without its lock, and tells whether its header is within one page. If the
   * store has changed, the view shows nonsense, so nothing but {@link #stamp} may be read until the
   * shard's version has been checked.
   *
   * @param page an array that owns no memory, through which the record is read
   */
  public boolean peek(PagedBytes page, RecordStore records, int address) {
    int offset = address % PageAllocator.PAGE_BYTES;
    if (offset + HEADER_BYTES + Integer.BYTES > PageAllocator.PAGE_BYTES
        || !page.viewPageOf(records, address)) {
      return false;
    }
    moveTo(page, offset);
    return true;
  }

  /** Whether all of a record that has been {@link #peek peeked} at is in its first page. */
  public boolean isInOnePage() {
    return !isOutOfLine() && size() <= PageAllocator.PAGE_BYTES - address;
  }

  /** The store of a record that is viewed under its lock. It saves a read of the segment. */
  public RecordStore store() {
    return (RecordStore) bytes;
  }

  int address() {
    return address;
  }

  public int size() {
    return valueAt()
        - address
        + valueLength()
        + Long.BYTES * Integer.bitCount(header & (HAS_DEADLINE | HAS_MEMBER_DEADLINE))
        + (header >>> TYPE_SHIFT == LONG_TYPE ? 1 : 0);
  }

  public int typeCode() {
    int code = header >>> TYPE_SHIFT;
    return code != LONG_TYPE ? code : lastByte();
  }

  public boolean holds(Key key) {
    return keyLength == key.length && bytes.matches(keyAt(), key.bytes, key.offset, keyLength);
  }

  public byte[] key() {
    byte[] key = new byte[keyLength];
    bytes.read(keyAt(), key, 0, keyLength);
    return key;
  }

  /** Whether this has an inline value of that type and length, and no member deadline. */
  boolean hasShape(int typeCode, int valueLength, boolean hasDeadline) {
    return typeCode < LONG_TYPE
        && valueLength <= MAX_VALUE_BYTES
        && (header & ~(PARITY | LONG_KEY))
            == (typeCode << TYPE_SHIFT
                | (hasDeadline ? HAS_DEADLINE : 0)
                | valueLength << VALUE_LENGTH_SHIFT);
  }

  /** Replaces the value by one of the same length. */
  void overwriteValue(byte[] source, int offset) {
    bytes.write(valueAt(), source, offset, valueLength());
  }

  /** The record must have a deadline already. */
  void overwriteDeadline(long millis) {
    bytes.putLong(valueAt() + valueLength(), millis);
  }

  int keyLength() {
    return keyLength;
  }

  /** Copies the key to the start of {@code buffer}, or of a larger one, and returns that buffer. */
  byte[] copyKey(byte[] buffer) {
    byte[] target = buffer.length < keyLength ? new byte[keyLength + Long.BYTES] : buffer;
    bytes.read(keyAt(), target, 0, keyLength);
    return target;
  }

  public int valueLength() {
    return (header >>> VALUE_LENGTH_SHIFT) & MAX_VALUE_BYTES;
  }

  public void readValue(int position, byte[] target, int offset, int length) {
    assert position + length <= valueLength();
    bytes.read(valueAt() + position, target, offset, length);
  }

  public boolean isOutOfLine() {
    return (header & OUT_OF_LINE) != 0;
  }

  int handle() {
    return bytes.getInt(valueAt());
  }

  void setHandle(int handle) {
    bytes.putInt(valueAt(), handle);
  }

  public char stamp() {
    return bytes.getChar(address + Integer.BYTES);
  }

  /** Writes the stamp only if it has changed, so that reading a hot key dirties no cache line. */
  public void setStamp(char stamp) {
    if (stamp != stamp()) {
      bytes.putChar(address + Integer.BYTES, stamp);
    }
  }

  boolean parity() {
    return (header & PARITY) != 0;
  }

  void flipParity() {
    header ^= PARITY;
    bytes.putInt(address, header);
  }

  public boolean hasDeadline() {
    return (header & HAS_DEADLINE) != 0;
  }

  public long deadlineMillis() {
    return hasDeadline() ? bytes.getLong(valueAt() + valueLength()) : NO_DEADLINE;
  }

  public long memberDeadlineMillis() {
    return (header & HAS_MEMBER_DEADLINE) == 0 ? NO_DEADLINE : bytes.getLong(memberDeadlineAt());
  }

  void setMemberDeadline(long millis) {
    bytes.putLong(memberDeadlineAt(), millis);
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

  private int keyAt() {
    return address + keyOffset(keyLength);
  }

  private int valueAt() {
    return keyAt() + keyLength;
  }

  private int memberDeadlineAt() {
    return valueAt() + valueLength() + (hasDeadline() ? Long.BYTES : 0);
  }

  private int lastByte() {
    return bytes.getInt(address + size() - Integer.BYTES) >>> (Integer.SIZE - Byte.SIZE);
  }

  private static int keyOffset(int keyLength) {
    return keyLength < LONG_KEY ? HEADER_BYTES : HEADER_BYTES + Integer.BYTES;
  }
}
