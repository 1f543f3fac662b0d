package io.roostkv.server.script.lua;

import com.sun.jna.Memory;
import com.sun.jna.Pointer;
import java.nio.ByteBuffer;

/**
 * The native memory through which bytes reach one Lua state.
 *
 * <p>The binding takes a string only as a kind of UTF-8, which cannot hold every byte. So the bytes
 * are laid out here as a Lua string, after an empty one. Joining these two makes Lua copy them into
 * a string of its own.
 */
final class StagingArea implements AutoCloseable {
  static final int CAPACITY_BYTES = 256 << 10;

  private static final int HEADERS_BYTES = 2 * LuaMemory.STRING_HEADER_BYTES;

  private final Memory area = new Memory(HEADERS_BYTES + CAPACITY_BYTES);
  private final ByteBuffer contents = area.getByteBuffer(HEADERS_BYTES, CAPACITY_BYTES);
  private final long emptyString = AddressSpace.addressOf(Pointer.nativeValue(area));

  StagingArea() {
    area.clear(HEADERS_BYTES);
    LuaMemory.formatString(emptyString, 0);
  }

  /** Where the bytes go. Its limit is always its capacity. */
  ByteBuffer contents() {
    return contents;
  }

  long emptyString() {
    return emptyString;
  }

  /** The first bytes of the contents as a string, which must not outlive its concatenation. */
  long stringOf(int length) {
    long string = emptyString + LuaMemory.STRING_HEADER_BYTES;
    LuaMemory.formatString(string, length);
    return string;
  }

  @Override
  public void close() {
    area.close();
  }
}
