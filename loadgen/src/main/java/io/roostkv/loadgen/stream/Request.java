package io.roostkv.loadgen.stream;

import java.util.Arrays;
import java.util.List;

/** One request. The object is mutable and reused, so that a stream allocates nothing. */
public final class Request {
  /** Stands for a database, value size or TTL that is left to the run's options. */
  public static final int UNSPECIFIED = -1;

  /** A word of a command that is to be replaced by a value. It is recognised by identity. */
  @SuppressWarnings("MutablePublicArray") // It has no elements.
  public static final byte[] VALUE = {};

  private static final byte[] ANY_REPLY = {};

  private Op op = Op.SET;
  private byte[] key = new byte[64];
  private int length;
  private int database = UNSPECIFIED;
  private int valueBytes = UNSPECIFIED;
  private long ttlMillis = UNSPECIFIED;
  private List<List<byte[]>> commands = List.of();
  private List<byte[]> commandKeys = List.of();
  private byte[] replyStart = ANY_REPLY;

  /** Starts a request with an empty key. */
  public Request begin(Op op) {
    this.op = op;
    length = 0;
    database = UNSPECIFIED;
    valueBytes = UNSPECIFIED;
    ttlMillis = UNSPECIFIED;
    return this;
  }

  /** Makes this a request of the user's own: one command, or a transaction from MULTI to EXEC. */
  public Request verbatim(List<List<byte[]>> words, List<byte[]> keys) {
    op = Op.VERBATIM;
    commands = words;
    commandKeys = keys;
    replyStart = ANY_REPLY;
    return this;
  }

  /**
   * Makes the reply to a {@link #verbatim} request wrong unless its first line starts with this.
   */
  public Request expecting(byte[] start) {
    replyStart = start;
    return this;
  }

  /** What the reply to a {@link Op#VERBATIM} request must start with. It may be empty. */
  public byte[] replyStart() {
    return replyStart;
  }

  /** Makes this the same as {@code other}, but for its {@code op}. */
  public Request copyFrom(Request other, Op op) {
    begin(op)
        .inDatabase(other.database)
        .withValueBytes(other.valueBytes)
        .withTtlMillis(other.ttlMillis);
    int at = extend(other.length);
    System.arraycopy(other.key, 0, key, at, other.length);
    commands = other.commands;
    commandKeys = other.commandKeys;
    replyStart = other.replyStart;
    return this;
  }

  public Request inDatabase(int index) {
    database = index;
    return this;
  }

  /** The size of the value that is set, or that would be set if this is a GET that misses. */
  public Request withValueBytes(int bytes) {
    valueBytes = bytes;
    return this;
  }

  /** With 0, the key does not expire. */
  public Request withTtlMillis(long millis) {
    ttlMillis = millis;
    return this;
  }

  public int database() {
    return database;
  }

  public int valueBytes() {
    return valueBytes;
  }

  public long ttlMillis() {
    return ttlMillis;
  }

  /** The words of a {@link Op#VERBATIM} request. */
  public List<List<byte[]>> commands() {
    return commands;
  }

  /** The keys of a {@link Op#VERBATIM} request. */
  public List<byte[]> commandKeys() {
    return commandKeys;
  }

  public Op op() {
    return op;
  }

  /** The buffer whose first {@link #length} bytes are the key. It is not copied. */
  public byte[] key() {
    return key;
  }

  public int length() {
    return length;
  }

  public byte[] copyOfKey() {
    return Arrays.copyOf(key, length);
  }

  public Request append(byte[] bytes) {
    int at = extend(bytes.length);
    System.arraycopy(bytes, 0, key, at, bytes.length);
    return this;
  }

  Request appendLittleEndian(long word, int bytes) {
    for (int at = extend(bytes); at < length; at++, word >>>= Byte.SIZE) {
      key[at] = (byte) word;
    }
    return this;
  }

  Request appendDecimal(long number, int digits) {
    for (int start = extend(digits), at = length - 1; at >= start; at--, number /= 10) {
      key[at] = (byte) ('0' + number % 10);
    }
    return this;
  }

  private int extend(int bytes) {
    if (length + bytes > key.length) {
      key = Arrays.copyOf(key, 2 * (length + bytes));
    }
    length += bytes;
    return length - bytes;
  }
}
