package io.roostkv.server.script.lua;

import com.sun.jna.Function;
import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import com.sun.jna.Platform;
import com.sun.jna.Pointer;
import org.jspecify.annotations.Nullable;

/** The C library that Lua is linked with. Call {@link NativeLua#load} before using this class. */
final class CLibrary {
  private static final NativeLibrary LIBRARY =
      Platform.isWindows() ? NativeLibrary.getInstance("ucrtbase") : NativeLibrary.getProcess();

  static {
    Native.register(CLibrary.class, LIBRARY);
  }

  private CLibrary() {}

  /** For a function that only some platforms have. */
  static Function function(String name) {
    return LIBRARY.getFunction(name);
  }

  /** The size is passed as a pointer, which is as wide as {@code size_t} on every platform. */
  static native @Nullable Pointer realloc(@Nullable Pointer block, Pointer size);

  static native void free(@Nullable Pointer block);
}
