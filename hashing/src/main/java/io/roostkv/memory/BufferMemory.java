package io.roostkv.memory;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;

/**
 * Memory in direct buffers, which is slower than {@link UnsafeMemory} but needs no JVM flag on any
 * JDK. An address is a buffer's number, then a position in it.
 */
final class BufferMemory implements Memory {
  private static final ByteBuffer FREED = ByteBuffer.allocateDirect(0);
  private static final int CACHE_LINE_BYTES = 64;

  @GuardedBy("this")
  private final Map<Integer, FreeableBuffer> blocks = new HashMap<>();

  @GuardedBy("this")
  private final BitSet taken = new BitSet();

  private volatile ByteBuffer[] buffers = {FREED};

  @Override
  public synchronized long allocate(int bytes) {
    FreeableBuffer block = FreeableBuffer.allocate(bytes, CACHE_LINE_BYTES);
    int number = taken.nextClearBit(1);
    taken.set(number);
    blocks.put(number, block);
    ByteBuffer[] table = number < buffers.length ? buffers : Arrays.copyOf(buffers, 2 * number);
    table[number] = block.buffer().order(ByteOrder.LITTLE_ENDIAN);
    buffers = table;
    return (long) number << Integer.SIZE;
  }

  @Override
  public synchronized void free(long block) {
    int number = numberOf(block);
    buffers[number] = FREED;
    taken.clear(number);
    requireNonNull(blocks.remove(number)).free().run();
  }

  @Override
  public byte getByte(long address) {
    return buffer(address).get((int) address);
  }

  @Override
  public char getChar(long address) {
    return buffer(address).getChar((int) address);
  }

  @Override
  public int getInt(long address) {
    return buffer(address).getInt((int) address);
  }

  @Override
  public long getLong(long address) {
    return buffer(address).getLong((int) address);
  }

  @Override
  public void putByte(long address, byte value) {
    buffer(address).put((int) address, value);
  }

  @Override
  public void putChar(long address, char value) {
    buffer(address).putChar((int) address, value);
  }

  @Override
  public void putInt(long address, int value) {
    buffer(address).putInt((int) address, value);
  }

  @Override
  public void putLong(long address, long value) {
    buffer(address).putLong((int) address, value);
  }

  @Override
  public void read(long address, byte[] target, int offset, int length) {
    buffer(address).get((int) address, target, offset, length);
  }

  @Override
  public void write(long address, byte[] source, int offset, int length) {
    buffer(address).put((int) address, source, offset, length);
  }

  @Override
  public void read(long address, ByteBuffer target, int length) {
    target.put(buffer(address).slice((int) address, length));
  }

  @Override
  public void write(long address, ByteBuffer source, int length) {
    buffer(address).put((int) address, source, source.position(), length);
    source.position(source.position() + length);
  }

  @Override
  public void copy(long from, long to, int length) {
    buffer(to).put((int) to, buffer(from), (int) from, length);
  }

  private ByteBuffer buffer(long address) {
    return buffers[numberOf(address)];
  }

  private static int numberOf(long address) {
    return (int) (address >>> Integer.SIZE);
  }
}
