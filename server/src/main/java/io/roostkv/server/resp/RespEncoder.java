package io.roostkv.server.resp;

import io.roostkv.hashing.memory.ByteSource;

/**
 * Writes RESP's arrays and bulk strings into a buffer. A subclass decides what happens when that is
 * full.
 */
public abstract class RespEncoder {
  private static final int LONGEST_HEADER_BYTES = 1 + Decimal.MAX_BYTES + 2;

  byte[] buffer;
  int size;

  RespEncoder(int bufferBytes) {
    buffer = new byte[bufferBytes];
  }

  /**
   * Grows or empties the buffer. Afterwards {@code bytes} more fit, or else the buffer is empty.
   */
  abstract void makeRoom(int bytes);

  public final void bulk(ByteSource source, int position, int length) {
    header('$', length);
    body(source, position, length);
  }

  public final void bulk(byte[] bytes, int offset, int length) {
    bulk(sourceOf(bytes), offset, length);
  }

  public final void bulk(byte[] bytes) {
    bulk(bytes, 0, bytes.length);
  }

  /** Announces {@code elements} replies. */
  public final void array(long elements) {
    header('*', elements);
  }

  final void header(char type, long value) {
    reserve(LONGEST_HEADER_BYTES);
    buffer[size++] = (byte) type;
    if (value >= 10 && value < 100) { // Most lengths.
      buffer[size++] = (byte) ('0' + (int) value / 10);
      buffer[size++] = (byte) ('0' + (int) value % 10);
    } else {
      size = Decimal.write(value, buffer, size);
    }
    endLine();
  }

  final void body(ByteSource source, int position, int length) {
    while (length > 0) {
      reserve(length);
      int piece = Math.min(length, buffer.length - size);
      source.read(position, buffer, size, piece);
      size += piece;
      position += piece;
      length -= piece;
    }
    endLine();
  }

  final void endLine() {
    reserve(2);
    buffer[size++] = '\r';
    buffer[size++] = '\n';
  }

  static ByteSource sourceOf(byte[] bytes) {
    return (position, target, offset, length) ->
        System.arraycopy(bytes, position, target, offset, length);
  }

  final void reserve(int bytes) {
    if (buffer.length - size < bytes) {
      makeRoom(bytes);
    }
  }
}
