package io.roostkv.server.script.lua;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.util.collection.LongObjectHashMap;
import io.netty.util.collection.LongObjectMap;
import io.roostkv.server.platform.RateLimitedLogger;
import java.util.Arrays;
import party.iroiro.luajava.JFunction;
import party.iroiro.luajava.Lua;
import party.iroiro.luajava.lua51.Lua51Consts;
import party.iroiro.luajava.lua51.Lua51Natives;

/**
 * The functions in Java that one Lua state can call, and the two ways in which it calls them.
 *
 * <p>An <em>upcall</em> goes through JNI, and takes 160 ns. But scripts run in a coroutine, the
 * worker, which can instead <em>yield</em> to the Java code that has resumed it, in 25 ns. Lua 5.1
 * cannot yield beneath a function in C, such as {@code pcall}, nor in a metamethod or an iterator.
 * So code yields only while it is known to be in none of these: {@link Bytecode} looks for
 * iterators, and the sandbox reports everything else before it happens. Yielding resumes once a
 * number of upcalls have been made where it would have worked.
 *
 * <p>A script sees the same C closure either way. What changes is the C function in that closure,
 * which is either the binding's or that of {@code coroutine.yield}.
 */
final class HostFunctions {
  /** A function that the sandbox calls where Lua cannot yield. */
  record Upcall(LuaFunction function) {}

  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Sandbox.class);

  // Lua's stack overflows at 200 calls through C, and at 10,000 to 20,000 in all.
  private static final int SAFE_C_CALLS = 190;
  private static final int SAFE_CALLS = 9000;

  // The low bits of an address are always the same, and would crowd the map.
  private static final int ALIGNMENT_BITS = 3;

  // Switching there and back costs about as much as three upcalls.
  private static final int NEEDLESS_UPCALLS_BEFORE_SWITCH = 16;

  private final Lua lua;
  private final Lua51Natives c;
  private final LuaHeap heap;
  private final LuaStack main;
  private final LongObjectMap<LuaFunction> byClosure = new LongObjectHashMap<>(256);
  private final long yieldFunction;
  private final int probe;
  private final Runnable resumeYielding;
  private long[] closures = {};
  private long upcallFunction;
  private boolean yielding;
  private int needlessUpcalls;
  private LuaStack worker;

  /**
   * The state must have its base library.
   *
   * @param resumeYielding is run when the worker keeps making upcalls where it could yield
   */
  HostFunctions(Lua lua, LuaStack main, Runnable resumeYielding) {
    this.resumeYielding = resumeYielding;
    this.lua = lua;
    this.main = main;
    c = (Lua51Natives) lua.getLuaNatives();
    heap = main.heap();
    worker = main;
    // The probe nests as deeply as the finalizer in sandbox.lua does.
    main.compile("return coroutine.yield, function() type(nil) end".getBytes(UTF_8), 0, "=sandbox");
    main.call(0, 2);
    probe = main.retain();
    yieldFunction = LuaMemory.cFunction(main.closure(-1));
    main.pop(1);
  }

  /** Pushes a function on the main thread's stack. */
  void push(Upcall upcall) {
    JFunction adapter = caller -> enter(upcall.function, caller);
    lua.push(adapter);
  }

  /** Pushes a function that can also be called by yielding. */
  void push(LuaFunction function) {
    push(new Upcall(function));
    long closure = main.closure(-1);
    upcallFunction = LuaMemory.cFunction(closure);
    byClosure.put(closure >>> ALIGNMENT_BITS, function);
    closures = Arrays.copyOf(closures, closures.length + 1);
    closures[closures.length - 1] = closure;
    // It must never be collected, since it is written to by its address.
    main.pushCopy(-1);
    int unused = main.retain();
  }

  /** Names the coroutine that runs code from now on. */
  void setWorker(LuaStack stack) {
    worker = stack;
  }

  void setYielding(boolean wanted) {
    needlessUpcalls = 0;
    yielding = wanted;
    for (long closure : closures) {
      LuaMemory.setCFunction(closure, wanted ? yieldFunction : upcallFunction);
    }
  }

  /**
   * Runs the function that is below its arguments on the worker's stack, and returns Lua's status.
   * After an error, that is on top, and the worker keeps its frames but cannot run again.
   */
  int run(int arguments) {
    needlessUpcalls = 0;
    long thread = worker.thread();
    for (int values = arguments; ; ) {
      int status = resume(thread, values);
      if (status != Lua51Consts.LUA_YIELD) {
        return status;
      }
      // The function may run Lua code, if only a finalizer, which a suspended thread cannot do.
      LuaMemory.setSuspended(thread, false);
      LuaFunction function = byClosure.get(LuaMemory.calledClosure(thread) >>> ALIGNMENT_BITS);
      values = function == null ? refuseYield() : call(function, worker);
      if (values == LuaFunction.RAISE) {
        // Code that yields is not inside pcall, so nothing could catch the error.
        return Lua51Consts.LUA_ERRRUN;
      }
      LuaMemory.setSuspended(thread, true);
    }
  }

  private int resume(long thread, int values) {
    heap.leaveJava();
    try {
      return c.lua_resume(thread, values);
    } finally {
      heap.enterJava();
    }
  }

  /** The script has called {@code coroutine.yield} outside its own coroutines. */
  private int refuseYield() {
    c.lua_pushstring(worker.thread(), "attempt to yield across metamethod/C-call boundary");
    return LuaFunction.RAISE;
  }

  private int enter(LuaFunction function, Lua caller) {
    long thread = AddressSpace.addressOf(caller.getPointer());
    boolean isWorker = thread == worker.thread();
    heap.enterJava();
    try {
      if (isWorker
          && !yielding
          && LuaMemory.canYield(thread)
          && ++needlessUpcalls == NEEDLESS_UPCALLS_BEFORE_SWITCH) {
        resumeYielding.run();
      }
      return call(function, isWorker ? worker : main.of(thread));
    } finally {
      if (!isWorker && thread != main.thread()) {
        caller.close(); // Or else the binding would keep this coroutine for ever.
      }
      heap.leaveJava();
    }
  }

  private int call(LuaFunction function, LuaStack caller) {
    try {
      return hasRoomForFinalizer(caller) ? function.call(caller) : LuaFunction.RAISE;
    } catch (LuaError e) {
      return raise(caller, e);
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.error("A script's call has failed", e);
      String error = "ERR internal error in a script's call. The server's log has the cause.";
      return raise(caller, caller.atLimit(LuaError.reply(error)));
    }
  }

  /** Anything that allocates may run the finalizer. If it would overflow, the error is pushed. */
  private boolean hasRoomForFinalizer(LuaStack caller) {
    if (LuaMemory.isShallowerThan(caller.thread(), SAFE_CALLS, SAFE_C_CALLS)) {
      return true;
    }
    caller.pushRetained(probe);
    return caller.tryCall(0, 0);
  }

  private int raise(LuaStack caller, LuaError error) {
    caller.truncate(0);
    c.luaL_where(caller.thread(), 1);
    // This must work when memory is full, so it bypasses LuaStack.push, which checks the limit.
    c.lua_pushstring(
        caller.thread(),
        ((error.isReply() ? "" : caller.text(-1)) + error.text())
            .replaceAll("[^\\x01-\\x7f]", "?"));
    if (error.isReply()) {
      c.lua_newtable(caller.thread());
      caller.pushCopy(-2);
      caller.setField(-2, "err");
    }
    return LuaFunction.RAISE;
  }
}
