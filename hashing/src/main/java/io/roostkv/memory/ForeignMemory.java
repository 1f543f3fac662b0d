package io.roostkv.memory;

/**
 * Memory that a native library owns, by address. Nothing is checked, and it may be used only if
 * {@link #IS_USABLE}.
 */
public final class ForeignMemory {
  public static final boolean IS_USABLE = UnsafeMemory.isUsable();

  private static final UnsafeMemory MEMORY = new UnsafeMemory();

  private ForeignMemory() {}

  public static byte getByte(long address) {
    return MEMORY.getByte(address);
  }

  public static int getInt(long address) {
    return MEMORY.getInt(address);
  }

  public static long getLong(long address) {
    return MEMORY.getLong(address);
  }

  public static void putByte(long address, byte value) {
    MEMORY.putByte(address, value);
  }

  public static void putInt(long address, int value) {
    MEMORY.putInt(address, value);
  }

  public static void putLong(long address, long value) {
    MEMORY.putLong(address, value);
  }
}
