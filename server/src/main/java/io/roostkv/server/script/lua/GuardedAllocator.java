package io.roostkv.server.script.lua;

import static java.util.Objects.requireNonNull;

import com.sun.jna.Callback;
import com.sun.jna.CallbackReference;
import com.sun.jna.Native;
import com.sun.jna.Pointer;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * An allocator for one Lua state that can refuse to let a block grow. Both it and Lua's own
 * allocator use the C library's realloc and free, so either can replace the other at any moment.
 *
 * <p>Cost: a few microseconds for each allocation while it is active, and otherwise nothing.
 */
final class GuardedAllocator {
  /** Lua's {@code lua_Alloc}. The sizes come as pointers, which are as wide on every platform. */
  public interface Allocation extends Callback {
    @Nullable Pointer invoke(
        @Nullable Pointer data,
        @Nullable Pointer block,
        @Nullable Pointer oldSize,
        @Nullable Pointer newSize);
  }

  static {
    Native.register(GuardedAllocator.class, NativeLua.load());
  }

  // The guard that is active on a thread. There is at most one, as a guard is off while Java runs.
  private static final ThreadLocal<GuardedAllocator> ACTIVE = new ThreadLocal<>();

  // One callback serves all states, since only a garbage collection would free its native code.
  // JNA refers to it only weakly.
  private static final Allocation CALLBACK =
      (data, block, oldSize, newSize) ->
          requireNonNull(ACTIVE.get()).allocate(block, oldSize, newSize);
  private static final Pointer GUARDED = CallbackReference.getFunctionPointer(CALLBACK);

  private final Pointer state;
  private final LongPredicate mayGrowBy;
  private final Pointer original;

  private boolean active;

  GuardedAllocator(long state, LongPredicate mayGrowBy) {
    this.state = new Pointer(state);
    this.mayGrowBy = mayGrowBy;
    original = lua_getallocf(this.state, null);
  }

  void setActive(boolean wanted) {
    if (wanted != active) {
      active = wanted;
      ACTIVE.set(wanted ? this : null);
      lua_setallocf(state, wanted ? GUARDED : original, null);
    }
  }

  private @Nullable Pointer allocate(
      @Nullable Pointer block, @Nullable Pointer oldSize, @Nullable Pointer newSize) {
    if (newSize == null) {
      CLibrary.free(block);
      return null;
    }
    return mayGrowBy.test(Pointer.nativeValue(newSize) - Pointer.nativeValue(oldSize))
        ? CLibrary.realloc(block, newSize)
        : null;
  }

  private static native Pointer lua_getallocf(Pointer state, @Nullable Pointer data);

  private static native void lua_setallocf(
      Pointer state, Pointer allocator, @Nullable Pointer data);
}
