package io.roostkv.server.script.lua;

import party.iroiro.luajava.lua51.Lua51Consts;
import party.iroiro.luajava.lua51.Lua51Natives;

/**
 * Keeps the memory of one Lua state under a limit. Lua's allocator cannot be replaced from Java, so
 * this measures now and then, and before anything large.
 */
final class LuaHeap {
  private static final int UNMEASURED_BYTES = 256 << 10;

  private static final long MAX_COPIED_BYTES = Runtime.getRuntime().maxMemory() / 8;

  private final Lua51Natives c;
  private long limitBytes = Integer.MAX_VALUE;
  private long unmeasuredBytes;
  private boolean exceeded;

  LuaHeap(Lua51Natives c) {
    this.c = c;
  }

  long limitBytes() {
    return limitBytes;
  }

  void setLimit(long bytes) {
    limitBytes = bytes;
  }

  long usedBytes(long thread) {
    return 1024L * c.lua_gc(thread, Lua51Consts.LUA_GCCOUNT, 0);
  }

  /** Refuses an allocation that would pass the limit. */
  void reserve(long thread, long bytes) {
    unmeasuredBytes += bytes;
    if (unmeasuredBytes > UNMEASURED_BYTES) {
      unmeasuredBytes = 0;
      if (!fits(thread, bytes)) {
        throw full();
      }
    }
  }

  /** Refuses to go on, from now on, if the limit has been passed. */
  void check(long thread) {
    exceeded = exceeded || !fits(thread, 0);
    if (exceeded) {
      throw full();
    }
  }

  /** Whether so many bytes may be on Java's heap at once, on their way to or from Lua. */
  boolean mayCopy(long bytes) {
    return bytes <= Math.min(limitBytes, MAX_COPIED_BYTES);
  }

  boolean isExceeded() {
    return exceeded;
  }

  LuaError full() {
    return LuaError.reply(
        "OOM the script needs more than script-max-memory, which is " + limitBytes + " bytes");
  }

  private boolean fits(long thread, long bytes) {
    if (bytes > limitBytes) {
      return false;
    } else if (usedBytes(thread) + bytes <= limitBytes) {
      return true;
    }
    c.luaJ_gc(thread);
    return usedBytes(thread) + bytes <= limitBytes;
  }
}
