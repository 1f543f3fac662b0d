package io.roostkv.json.document;

import io.roostkv.memory.ByteSource;
import java.util.Arrays;

/** A growing array of bytes on the heap. */
final class Buffer implements Bytes {
  private static final int INITIAL_BYTES = 64;

  private byte[] array;
  private int size;

  Buffer() {
    this(INITIAL_BYTES);
  }

  Buffer(int capacity) {
    array = new byte[capacity];
  }

  int size() {
    return size;
  }

  /** The array whose first {@link #size} bytes are in use, until the buffer next grows. */
  byte[] array() {
    return array;
  }

  byte[] toArray() {
    return Arrays.copyOf(array, size);
  }

  void clear() {
    size = 0;
  }

  Buffer append(int oneByte) {
    reserve(1);
    array[size++] = (byte) oneByte;
    return this;
  }

  /** Appends the lowest bytes of a number, in little-endian order. */
  Buffer appendNumber(long number, int length) {
    for (int i = 0; i < length; i++) {
      append((int) (number >>> (Byte.SIZE * i)));
    }
    return this;
  }

  Buffer append(byte[] source, int offset, int length) {
    reserve(length);
    System.arraycopy(source, offset, array, size, length);
    size += length;
    return this;
  }

  Buffer append(ByteSource source, int position, int length) {
    reserve(length);
    source.read(position, array, size, length);
    size += length;
    return this;
  }

  @Override
  public byte getByte(int position) {
    return array[position];
  }

  @Override
  public void read(int position, byte[] target, int offset, int length) {
    System.arraycopy(array, position, target, offset, length);
  }

  private void reserve(int length) {
    if (length > array.length - size) {
      array = Arrays.copyOf(array, Math.max(Math.addExact(size, length), size + size / 2));
    }
  }
}
