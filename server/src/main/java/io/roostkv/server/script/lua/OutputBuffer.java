package io.roostkv.server.script.lua;

import io.roostkv.server.resp.Decimal;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** Bytes on their way into Lua. */
public final class OutputBuffer {
  private static final int INITIAL_BYTES = 256;

  private final LuaHeap heap;
  private byte[] bytes = new byte[INITIAL_BYTES];
  private int size;

  public OutputBuffer(LuaStack stack) {
    heap = stack.heap();
  }

  public byte[] array() {
    return bytes;
  }

  public int size() {
    return size;
  }

  public void clear() {
    size = 0;
    bytes = bytes.length > INITIAL_BYTES * INITIAL_BYTES ? new byte[INITIAL_BYTES] : bytes;
  }

  public boolean hasRoomFor(long more) {
    return heap.mayCopy(size + more);
  }

  public void write(byte[] source, int length) {
    grow(length);
    System.arraycopy(source, 0, bytes, size, length);
    size += length;
  }

  void write(int next) {
    grow(1);
    bytes[size++] = (byte) next;
  }

  void write(String text) {
    grow(text.length());
    for (int i = 0; i < text.length(); i++) {
      bytes[size++] = (byte) text.charAt(i);
    }
  }

  void write(ByteBuffer source, int position, int length) {
    grow(length);
    source.get(position, bytes, size, length);
    size += length;
  }

  void writeDecimal(long number) {
    grow(Decimal.MAX_BYTES);
    size = Decimal.write(number, bytes, size);
  }

  /** Writes the low bytes of a number, and zeros for any beyond eight. */
  void write(long number, int width, ByteOrder order) {
    for (int i = 0; i < width; i++) {
      int index = order == ByteOrder.LITTLE_ENDIAN ? i : width - 1 - i;
      write(index < Long.BYTES ? (int) (number >>> (index * Byte.SIZE)) : 0);
    }
  }

  /** The reverse of {@link #write(long, int, ByteOrder)}, as an unsigned number. */
  static long read(ByteBuffer source, int width, ByteOrder order) {
    long number = 0;
    for (int i = 0; i < width; i++) {
      int index = order == ByteOrder.LITTLE_ENDIAN ? i : width - 1 - i;
      long next = source.get() & 0xff;
      number |= index < Long.BYTES ? next << (index * Byte.SIZE) : 0;
    }
    return number;
  }

  /** Pushes the bytes as a string, and starts again. */
  void pushTo(LuaStack stack) {
    stack.push(bytes, 0, size);
    clear();
  }

  private void grow(int more) {
    if (more > bytes.length - size) {
      if (!hasRoomFor(more)) {
        throw heap.full();
      }
      bytes = Arrays.copyOf(bytes, Math.max(size + more, size + size / 2));
    }
  }
}
