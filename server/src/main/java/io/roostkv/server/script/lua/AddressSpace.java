package io.roostkv.server.script.lua;

import com.sun.jna.Native;
import com.sun.jna.Pointer;
import io.roostkv.memory.ForeignMemory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes this process's memory by address, with no call of native code. Call {@link
 * NativeLua#load} before using this class.
 *
 * <p>Numbers go through {@link ForeignMemory} where the JVM allows that, which is several times as
 * quick. For everything else, each GiB of addresses that is used gets a direct buffer, its window,
 * which owns no memory. A window reaches into the next GiB, so that what starts in it also ends in
 * it.
 */
final class AddressSpace {
  /** The most bytes that can be read at one address. */
  static final int MAX_SPAN_BYTES = (1 << 30) - 1;

  private static final int OFFSET_BITS = 30;
  private static final int CACHED_WINDOWS = 256;
  private static final boolean HAS_LONG_POINTERS = Native.POINTER_SIZE == Long.BYTES;

  private record Window(long number, ByteBuffer bytes) {}

  private static final Map<Long, Window> WINDOWS = new ConcurrentHashMap<>();
  // Threads may race for an element, which is harmless because a window never changes.
  private static final @Nullable Window[] CACHE = new Window[CACHED_WINDOWS];

  private AddressSpace() {}

  /** The address in a pointer that C has widened to 64 bits, perhaps with its sign. */
  static long addressOf(long pointer) {
    return HAS_LONG_POINTERS ? pointer : Integer.toUnsignedLong((int) pointer);
  }

  static byte getByte(long address) {
    return ForeignMemory.IS_USABLE
        ? ForeignMemory.getByte(address)
        : windowOf(address).get(offsetOf(address));
  }

  static void putByte(long address, int value) {
    if (ForeignMemory.IS_USABLE) {
      ForeignMemory.putByte(address, (byte) value);
    } else {
      windowOf(address).put(offsetOf(address), (byte) value);
    }
  }

  static int getInt(long address) {
    return ForeignMemory.IS_USABLE
        ? ForeignMemory.getInt(address)
        : windowOf(address).getInt(offsetOf(address));
  }

  static void putInt(long address, int value) {
    if (ForeignMemory.IS_USABLE) {
      ForeignMemory.putInt(address, value);
    } else {
      windowOf(address).putInt(offsetOf(address), value);
    }
  }

  static long getLong(long address) {
    return ForeignMemory.IS_USABLE
        ? ForeignMemory.getLong(address)
        : windowOf(address).getLong(offsetOf(address));
  }

  static void putLong(long address, long value) {
    if (ForeignMemory.IS_USABLE) {
      ForeignMemory.putLong(address, value);
    } else {
      windowOf(address).putLong(offsetOf(address), value);
    }
  }

  /** Reads a pointer or a {@code size_t}. */
  static long getWord(long address) {
    return HAS_LONG_POINTERS ? getLong(address) : Integer.toUnsignedLong(getInt(address));
  }

  static void putWord(long address, long value) {
    if (HAS_LONG_POINTERS) {
      putLong(address, value);
    } else {
      putInt(address, (int) value);
    }
  }

  static void getBytes(long address, byte[] target, int offset, int length) {
    windowOf(address).get(offsetOf(address), target, offset, length);
  }

  static ByteBuffer view(long address, int length) {
    return windowOf(address).slice(offsetOf(address), length);
  }

  private static int offsetOf(long address) {
    return (int) address & MAX_SPAN_BYTES;
  }

  private static ByteBuffer windowOf(long address) {
    long number = address >>> OFFSET_BITS;
    Window window = CACHE[(int) number & (CACHED_WINDOWS - 1)];
    return (window != null && window.number == number ? window : cache(number)).bytes;
  }

  private static Window cache(long number) {
    Window window = WINDOWS.computeIfAbsent(number, AddressSpace::open);
    CACHE[(int) number & (CACHED_WINDOWS - 1)] = window;
    return window;
  }

  private static Window open(long number) {
    ByteBuffer bytes = new Pointer(number << OFFSET_BITS).getByteBuffer(0, Integer.MAX_VALUE);
    return new Window(number, bytes.order(ByteOrder.nativeOrder()));
  }
}
