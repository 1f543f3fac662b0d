package io.roostkv.loadgen.stream;

import java.util.Arrays;

/** One request. The object is mutable and reused, so that a stream allocates nothing. */
public final class Request {
  private Op op = Op.SET;
  private byte[] key = new byte[64];
  private int length;

  /** Starts a request with an empty key. */
  public Request begin(Op op) {
    this.op = op;
    length = 0;
    return this;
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
