package io.roostkv.memory;

import java.nio.ByteBuffer;
import java.util.ServiceLoader;

/**
 * Off-heap bytes by address, little-endian and at any alignment. Addresses are not checked, so only
 * this package makes them. No address is zero.
 */
public interface Memory {
  /**
   * A constant, so that the compiler reduces each call to its load or store. Tests that measure
   * work provide a service which counts the accesses.
   */
  Memory OFF_HEAP =
      ServiceLoader.load(Memory.class, Memory.class.getClassLoader())
          .findFirst()
          .orElseGet(Memory::fastest);

  static Memory fastest() {
    return UnsafeMemory.isUsable() ? new UnsafeMemory() : new BufferMemory();
  }

  /**
   * The address of a new block of arbitrary content.
   *
   * @throws OutOfMemoryError if the JVM or the system refuses
   */
  long allocate(int bytes);

  void free(long block);

  byte getByte(long address);

  char getChar(long address);

  int getInt(long address);

  long getLong(long address);

  void putByte(long address, byte value);

  void putChar(long address, char value);

  void putInt(long address, int value);

  void putLong(long address, long value);

  void read(long address, byte[] target, int offset, int length);

  void write(long address, byte[] source, int offset, int length);

  /** Copies to a direct buffer at its position, and advances that. */
  void read(long address, ByteBuffer target, int length);

  /** Copies from a direct buffer at its position, and advances that. */
  void write(long address, ByteBuffer source, int length);

  /** The ranges may overlap. */
  void copy(long from, long to, int length);
}
