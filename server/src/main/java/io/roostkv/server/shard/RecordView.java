package io.roostkv.server.shard;

import io.roostkv.hashing.memory.PagedBytes;

/**
 * The layout of a record, and a reusable view of one.
 *
 * <pre>
 * +--------+-------+--------------+-----+-------+------------+-------------------+
 * | header | usage | [key length] | key | value | [deadline] | [member deadline] |
 * |   4    |   2   |      4       |     |       |     8      |         8         |  bytes, unaligned
 * +--------+-------+--------------+-----+-------+------------+-------------------+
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
 * <p>A key length of all ones means that the true one follows the header. The value of an
 * out-of-line record is a four-byte handle.
 */
public final class RecordView {
  public static final long NO_DEADLINE = -1;

  /** The number of different type codes that a header can hold. */
  public static final int TYPE_CODES = 16;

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

  @SuppressWarnings("NullAway.Init") // A view is always moved to a record before it is read.
  private PagedBytes bytes;

  private int address;
  private int header;
  private int keyLength;

  static int sizeOf(Key key, PendingRecord pending) {
    return sizeOf(key.length, pending.length, pending.deadlineMillis != NO_DEADLINE)
        + (pending.memberDeadlineMillis == NO_DEADLINE ? 0 : Long.BYTES);
  }

  public static int sizeOf(int keyLength, int valueLength, boolean hasDeadline) {
    return keyOffset(keyLength) + keyLength + valueLength + (hasDeadline ? Long.BYTES : 0);
  }

  /** Writes a record. The {@code handle} counts only if the pending is out of line. */
  static void write(
      PagedBytes bytes, int address, Key key, PendingRecord pending, int handle, boolean parity) {
    assert pending.length <= MAX_VALUE_BYTES;
    boolean hasDeadline = pending.deadlineMillis != NO_DEADLINE;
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
    if (hasDeadline) {
      bytes.putLong(valueAt + pending.length, pending.deadlineMillis);
    }
    if (pending.memberDeadlineMillis != NO_DEADLINE) {
      bytes.putLong(address + sizeOf(key, pending) - Long.BYTES, pending.memberDeadlineMillis);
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

  int address() {
    return address;
  }

  public int size() {
    return valueAt()
        - address
        + valueLength()
        + Long.BYTES * Integer.bitCount(header & (HAS_DEADLINE | HAS_MEMBER_DEADLINE));
  }

  public int typeCode() {
    return header >>> TYPE_SHIFT;
  }

  public boolean holds(Key key) {
    return keyLength == key.length && bytes.matches(keyAt(), key.bytes, key.offset, keyLength);
  }

  public byte[] key() {
    byte[] key = new byte[keyLength];
    bytes.read(keyAt(), key, 0, keyLength);
    return key;
  }

  /**
   * Whether this and {@code pending} are both inline, have no member deadline, and would have the
   * same header.
   */
  boolean hasShapeOf(PendingRecord pending) {
    return pending.outOfLine == null
        && pending.memberDeadlineMillis == NO_DEADLINE
        && (header & ~(PARITY | LONG_KEY)) == shapeOf(pending);
  }

  /**
   * Replaces all but the header and the key. The record must {@link #hasShapeOf have the right
   * shape}.
   */
  void overwrite(PendingRecord pending) {
    setStamp(pending.stamp);
    overwriteValue(pending.bytes, pending.offset);
    if (hasDeadline()) {
      bytes.putLong(valueAt() + pending.length, pending.deadlineMillis);
    }
  }

  /** Whether the value is of this type and in the record itself. */
  public boolean isInline(int typeCode) {
    return (header & (-1 << TYPE_SHIFT | OUT_OF_LINE)) == typeCode << TYPE_SHIFT;
  }

  /** Replaces an inline value by another of the same length. */
  public void overwriteValue(byte[] source, int offset) {
    bytes.write(valueAt(), source, offset, valueLength());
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
    return (char) (bytes.getInt(address + Character.BYTES) >>> Character.SIZE);
  }

  /** A hot key's stamp is mostly unchanged, and then its cache line is left clean. */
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
    return (header & HAS_MEMBER_DEADLINE) == 0
        ? NO_DEADLINE
        : bytes.getLong(address + size() - Long.BYTES);
  }

  void setMemberDeadline(long millis) {
    bytes.putLong(address + size() - Long.BYTES, millis);
  }

  /** As in Redis, a key still lives during the millisecond of its deadline. */
  public boolean isExpired(long nowMillis) {
    return hasDeadline() && deadlineMillis() < nowMillis;
  }

  /** The bits of a header that describe the value. */
  private static int shapeOf(PendingRecord pending) {
    return pending.typeCode << TYPE_SHIFT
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

  private static int keyOffset(int keyLength) {
    return keyLength < LONG_KEY ? HEADER_BYTES : HEADER_BYTES + Integer.BYTES;
  }
}
