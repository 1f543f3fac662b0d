package io.roostkv.server.resp;

import io.roostkv.hashing.Bits;
import io.roostkv.memory.ByteSource;

/**
 * Writes RESP's arrays and bulk strings into a buffer. A subclass decides what happens when that is
 * full.
 */
public abstract class RespEncoder {
  private static final int LONGEST_HEADER_BYTES = 1 + Decimal.MAX_BYTES + 2;

  private static final long CRLF = '\r' | '\n' << 8;

  private static final long ZEROS = '0' | '0' << 8 | '0' << 16;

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
    if (!fitsBulk(length)) {
      header('$', length);
      body(source, position, length);
      return;
    }
    int at = writeHeader('$', length, size);
    source.read(position, buffer, at, length);
    endBulk(at + length);
  }

  public final void bulk(byte[] bytes, int offset, int length) {
    if (!fitsBulk(length)) {
      bulk(ByteSource.of(bytes), offset, length);
      return;
    }
    int at = writeHeader('$', length, size);
    System.arraycopy(bytes, offset, buffer, at, length);
    endBulk(at + length);
  }

  public final void bulk(byte[] bytes) {
    bulk(bytes, 0, bytes.length);
  }

  /** Announces {@code elements} replies. */
  public final void array(long elements) {
    header('*', elements);
  }

  private boolean fitsBulk(int length) {
    return length <= buffer.length - size - LONGEST_HEADER_BYTES - Long.BYTES;
  }

  private void endBulk(int at) {
    Bits.putWord(buffer, at, CRLF);
    size = at + 2;
  }

  final void header(char type, long value) {
    reserve(LONGEST_HEADER_BYTES);
    size = writeHeader(type, value, size);
  }

  /**
   * Returns the offset after the header. Most numbers have three digits at most, and those take one
   * store.
   */
  private int writeHeader(char type, long value, int at) {
    if (value >= 10 && value < 100) {
      Bits.putWord(
          buffer, at, type | ('0' + value / 10) << 8 | ('0' + value % 10) << 16 | CRLF << 24);
      return at + 5;
    } else if (value >= 0 && value < 10) {
      Bits.putWord(buffer, at, type | ('0' + value) << 8 | CRLF << 16);
      return at + 4;
    } else if (value >= 100 && value < 1000) {
      long digits = value / 100 | value / 10 % 10 << 8 | value % 10 << 16;
      Bits.putWord(buffer, at, type | (digits | ZEROS) << 8 | CRLF << 32);
      return at + 6;
    }
    return writeLongHeader(type, value, at);
  }

  private int writeLongHeader(char type, long value, int at) {
    buffer[at] = (byte) type;
    int end = Decimal.write(value, buffer, at + 1);
    buffer[end] = '\r';
    buffer[end + 1] = '\n';
    return end + 2;
  }

  final void body(ByteSource source, int position, int length) {
    raw(source, position, length);
    endLine();
  }

  final void raw(ByteSource source, int position, int length) {
    while (length > 0) {
      reserve(length);
      int piece = Math.min(length, buffer.length - size);
      source.read(position, buffer, size, piece);
      size += piece;
      position += piece;
      length -= piece;
    }
  }

  final void endLine() {
    reserve(2);
    buffer[size++] = '\r';
    buffer[size++] = '\n';
  }

  final void reserve(int bytes) {
    if (buffer.length - size < bytes) {
      makeRoom(bytes);
    }
  }
}
