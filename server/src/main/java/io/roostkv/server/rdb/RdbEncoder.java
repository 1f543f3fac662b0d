package io.roostkv.server.rdb;

import io.roostkv.memory.ByteSource;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Writes RDB's lengths and strings into a buffer. It compresses nothing. */
public abstract class RdbEncoder {
  protected final ByteBuffer buffer;

  protected RdbEncoder(int bufferBytes) {
    buffer = ByteBuffer.allocate(bufferBytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Flushes the buffer to its destination, and clears it. */
  protected abstract void spill();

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

  /** The source of a library of functions. */
  public final void library(byte[] source) {
    code(Rdb.FUNCTION);
    string(source);
  }

  private ByteBuffer room(int bytes) {
    if (buffer.remaining() < bytes) {
      spill();
    }
    return buffer;
  }
}
