package io.roostkv.server.script.lua;

import com.sun.jna.Platform;
import com.sun.jna.Pointer;

/**
 * Puts a thread in the locale "C".
 *
 * <p>Lua reads and prints numbers, compares strings and classifies characters with the C library,
 * and the JVM sets that library's locale from the environment. Under a German one, 1.5 would become
 * "1,5". The process's locale belongs to the program that embeds the server, so each thread that
 * runs Lua gets a locale of its own.
 */
final class ThreadLocale {
  private static final int WINDOWS_PER_THREAD_LOCALE = 1;
  private static final int WINDOWS_ALL_CATEGORIES = 0;

  private static final ThreadLocal<Boolean> IS_SET = ThreadLocal.withInitial(() -> false);

  private ThreadLocale() {}

  /**
   * The locale stays set for the rest of the thread's life, so only the server's own threads may
   * call this.
   */
  static void useC() {
    if (IS_SET.get()) {
      return;
    }
    if (Platform.isWindows()) {
      CLibrary.function("_configthreadlocale").invokeInt(new Object[] {WINDOWS_PER_THREAD_LOCALE});
      CLibrary.function("setlocale").invokePointer(new Object[] {WINDOWS_ALL_CATEGORIES, "C"});
    } else {
      CLibrary.function("uselocale").invokePointer(new Object[] {Posix.C_LOCALE});
    }
    IS_SET.set(true);
  }

  private static final class Posix {
    // The mask of categories differs between systems. With none, and no base, all are those of "C".
    static final Pointer C_LOCALE =
        CLibrary.function("newlocale").invokePointer(new Object[] {0, "C", Pointer.NULL});
  }
}
