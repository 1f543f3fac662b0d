package io.roostkv.server.rdb;

import io.roostkv.memory.ByteSource;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.ObjIntConsumer;

/** Writes RDB's lengths and strings, uncompressed, and computes their checksum. */
public class RdbEncoder {
  private final ByteBuffer buffer;
  private final ObjIntConsumer<byte[]> out;
  private long checksum;

  /** {@code out} gets each full buffer, as an array and the number of bytes in it. */
  public RdbEncoder(int bufferBytes, ObjIntConsumer<byte[]> out) {
    buffer = ByteBuffer.allocate(bufferBytes).order(ByteOrder.LITTLE_ENDIAN);
    this.out = out;
  }

  public final void code(int code) {
    room(1).put((byte) code);
  }

  public final void word(long word) {
    room(Long.BYTES).putLong(word);
  }

  /** An unsigned number. */
  public final void length(long length) {
    if (length >>> 6 == 0) {
      code((int) length);
    } else if (length >>> 14 == 0) {
      room(2).putShort(Short.reverseBytes((short) (0x4000 | length)));
    } else if (length >>> 32 == 0) {
      room(5).put((byte) 0x80).putInt(Integer.reverseBytes((int) length));
    } else {
      room(9).put((byte) 0x81).putLong(Long.reverseBytes(length));
    }
  }

  public final void string(byte[] bytes) {
    string(ByteSource.of(bytes), bytes.length);
  }

  public final void string(ByteSource source, int length) {
    length(length);
    for (int done = 0; done < length; ) {
      int piece = Math.min(length - done, room(1).remaining());
      source.read(done, buffer.array(), buffer.position(), piece);
      buffer.position(buffer.position() + piece);
      done += piece;
    }
  }

  /** Bytes that are encoded already. */
  final void raw(byte[] bytes, int from, int to) {
    while (from < to) {
      int piece = Math.min(to - from, room(1).remaining());
      buffer.put(bytes, from, piece);
      from += piece;
    }
  }

  /** The source of a library of functions. */
  public final void library(byte[] source) {
    code(Rdb.FUNCTION);
    string(source);
  }

  /** Writes the checksum of everything so far, and flushes the buffer. */
  public final void finish() {
    spill();
    word(checksum);
    spill();
  }

  /** Ends a payload of DUMP, whose footer has the RDB version and the checksum. */
  public final void finishPayload(int version) {
    code(version);
    code(0);
    finish();
  }

  private void spill() {
    checksum = Crc64.update(checksum, buffer.array(), 0, buffer.position());
    out.accept(buffer.array(), buffer.position());
    buffer.clear();
  }

  private ByteBuffer room(int bytes) {
    if (buffer.remaining() < bytes) {
      spill();
    }
    return buffer;
  }
}
