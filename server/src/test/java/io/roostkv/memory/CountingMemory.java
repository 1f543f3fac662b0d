package io.roostkv.memory;

import java.nio.ByteBuffer;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * Counts accesses to memory, which lets tests measure work without a clock. A copy counts once for
 * each cache line. It is registered as a service, so the allocator uses it in all of this module's
 * tests.
 */
public final class CountingMemory implements Memory {
  private static volatile @Nullable LongAdder accesses;

  private final Memory memory = Memory.fastest();

  /** The accesses that all threads make while {@code work} runs. */
  static synchronized long accessesDuring(Runnable work) {
    var counted = new LongAdder();
    accesses = counted;
    try {
      work.run();
    } finally {
      accesses = null;
    }
    return counted.sum();
  }

  @Override
  public long allocate(int bytes) {
    return memory.allocate(bytes);
  }

  @Override
  public void free(long block) {
    memory.free(block);
  }

  @Override
  public byte getByte(long address) {
    count(1);
    return memory.getByte(address);
  }

  @Override
  public char getChar(long address) {
    count(1);
    return memory.getChar(address);
  }

  @Override
  public int getInt(long address) {
    count(1);
    return memory.getInt(address);
  }

  @Override
  public long getLong(long address) {
    count(1);
    return memory.getLong(address);
  }

  @Override
  public void putByte(long address, byte value) {
    count(1);
    memory.putByte(address, value);
  }

  @Override
  public void putChar(long address, char value) {
    count(1);
    memory.putChar(address, value);
  }

  @Override
  public void putInt(long address, int value) {
    count(1);
    memory.putInt(address, value);
  }

  @Override
  public void putLong(long address, long value) {
    count(1);
    memory.putLong(address, value);
  }

  @Override
  public void read(long address, byte[] target, int offset, int length) {
    count(1 + length / PagedLines.LINE_BYTES);
    memory.read(address, target, offset, length);
  }

  @Override
  public void write(long address, byte[] source, int offset, int length) {
    count(1 + length / PagedLines.LINE_BYTES);
    memory.write(address, source, offset, length);
  }

  @Override
  public void read(long address, ByteBuffer target, int length) {
    count(1 + length / PagedLines.LINE_BYTES);
    memory.read(address, target, length);
  }

  @Override
  public void write(long address, ByteBuffer source, int length) {
    count(1 + length / PagedLines.LINE_BYTES);
    memory.write(address, source, length);
  }

  @Override
  public void copy(long from, long to, int length) {
    count(1 + length / PagedLines.LINE_BYTES);
    memory.copy(from, to, length);
  }

  private static void count(int lines) {
    LongAdder counted = accesses;
    if (counted != null) {
      counted.add(lines);
    }
  }
}
