package io.roostkv.server.script.lua;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import party.iroiro.luajava.lua51.Lua51Natives;

/**
 * Keeps the memory of one Lua state under a limit. An allocator in Java is too slow to use always,
 * so this measures whenever memory has doubled, and before anything large.
 *
 * <p>That leaves the operator {@code ..}, which joins up to 200 operands in one instruction. No
 * operand is larger than all that Lua holds, so while that is small enough, no concatenation can
 * take Lua beyond twice the limit. Otherwise a {@link GuardedAllocator} refuses to go beyond it.
 */
final class LuaHeap {
  private static final int UNMEASURED_BYTES = 256 << 10;

  private static final long MAX_COPIED_BYTES = Runtime.getRuntime().maxMemory() / 8;

  private static final int LARGE_BYTES = 16 << 10;

  private final Lua51Natives c;
  private final GuardedAllocator guard;
  private final StringTableGuard strings;
  private long limitBytes = Integer.MAX_VALUE;
  private long unmeasuredBytes;
  private boolean exceeded;

  // The most operands of any concatenation in the code that runs.
  private int operands;
  private boolean needsGuard;
  private int javaFrames = 1;
  private @Nullable String limitMet;

  LuaHeap(Lua51Natives c, long state) {
    this.c = c;
    guard = new GuardedAllocator(state, bytes -> mayGrow(state, bytes));
    strings = new StringTableGuard(c);
  }

  StringTableGuard strings() {
    return strings;
  }

  /** Prepares for new code. */
  void reset(long bytes) {
    limitBytes = bytes;
    limitMet = null;
  }

  /** Says how many operands the longest concatenation has that may run from now on. */
  void expectOperands(long thread, int most) {
    operands = most;
    assess(usedBytes(thread));
  }

  /**
   * Must follow each step from Lua into Java. The guard is then off, because its refusal is an
   * error in Lua, which would end the process if it met a Java frame.
   */
  void enterJava() {
    javaFrames++;
    guard.setActive(false);
  }

  /**
   * Must precede each step from Java back into Lua. Calls to this and to {@link #enterJava} come in
   * pairs.
   */
  void leaveJava() {
    guard.setActive(--javaFrames == 0 && needsGuard);
  }

  long usedBytes(long thread) {
    return LuaMemory.usedBytes(thread);
  }

  /** Refuses an allocation that would pass the limit. */
  void reserve(long thread, long bytes) {
    unmeasuredBytes += bytes;
    if (unmeasuredBytes > UNMEASURED_BYTES || bytes > LARGE_BYTES) {
      unmeasuredBytes = 0;
      if (!fits(thread, bytes)) {
        throw full();
      }
    }
  }

  /** Throws if the limit has been passed. Once it has thrown, every later call throws too. */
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

  long limitBytes() {
    return limitBytes;
  }

  boolean isExceeded() {
    return exceeded;
  }

  LuaError full() {
    return atLimit(
        LuaError.reply(
            "OOM the script needs more than script-max-memory, which is " + limitBytes + " bytes"));
  }

  LuaError atLimit(LuaError error) {
    limitMet = error.text();
    return error;
  }

  Optional<String> limitMet() {
    return Optional.ofNullable(limitMet);
  }

  private boolean mayGrow(long thread, long bytes) {
    boolean allowed = bytes <= LARGE_BYTES || usedBytes(thread) + bytes <= 2 * limitBytes;
    exceeded |= !allowed;
    return allowed;
  }

  /**
   * Decides whether the guard is needed. The estimate allows that memory may double before it is
   * measured again, and that a concatenation builds its result in a buffer and then copies it.
   */
  private void assess(long usedBytes) {
    needsGuard = operands > 0 && usedBytes * (1 + 2L * operands) > limitBytes;
  }

  /** Whether so many more bytes are within the limit, if need be after a collection. */
  boolean fits(long thread, long bytes) {
    if (bytes > limitBytes) {
      return false;
    }
    long needed = usedBytes(thread) + bytes;
    if (needed > limitBytes) {
      c.luaJ_gc(thread);
      needed = usedBytes(thread) + bytes;
    }
    assess(needed);
    return needed <= limitBytes;
  }
}
