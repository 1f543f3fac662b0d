package io.roostkv.server.script.lua;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.common.Resources;
import io.roostkv.server.platform.RateLimitedLogger;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import party.iroiro.luajava.JFunction;
import party.iroiro.luajava.Lua;
import party.iroiro.luajava.lua51.Lua51;
import party.iroiro.luajava.lua51.Lua51Natives;

/**
 * One Lua state, in which code can reach nothing but what it is given. One thread at a time may use
 * it, and that must be one of the server's own, with a large stack.
 *
 * <p>{@code sandbox.lua} builds the environments, and {@code bounded.lua} the string, table and
 * math libraries. Both get a table of the functions that are written in Java.
 */
public final class Sandbox implements AutoCloseable {
  /** The globals that a chunk sees. */
  public enum Environment {
    SCRIPT,
    FUNCTION
  }

  /**
   * An error that has ended a call.
   *
   * @param place the source and line, if they are known
   * @param isCounted whether it is a command's error, which the statistics have already
   */
  public record Failure(String reply, Optional<String> place, boolean isCounted) {}

  /**
   * Compiled code.
   *
   * @param reference what {@link LuaStack#pushRetained} takes
   * @param operands the most that any of its concatenations has
   */
  public record Chunk(int reference, int operands) {}

  /** The field that marks an error reply as {@link Failure#isCounted counted}. */
  public static final String COUNTED = "ignore_error_stats_update";

  private static final Logger LOG = RateLimitedLogger.of(Sandbox.class);
  private static final long START_NANOS = System.nanoTime();
  private static final int SOURCE_BUFFER_BYTES = 256 << 10;
  private static final int COMPILED_BYTES_PER_BYTE = 16;

  // The results of sandbox.lua and two names, which stay at the bottom of the stack.
  private static final int ERROR_HANDLER = 1;
  private static final int SCRIPT_ENVIRONMENT = 2;
  private static final int SCRIPT_GLOBALS = 3;
  private static final int FUNCTION_ENVIRONMENT = 4;
  private static final int SET_LOADING = 5;
  private static final int COUNT_OPERANDS = 6;
  private static final int KEYS_NAME = 7;
  private static final int ARGV_NAME = 8;

  private final Lua lua = newState();
  private final Lua51Natives c = (Lua51Natives) lua.getLuaNatives();
  private final LuaHeap heap = new LuaHeap(c, lua.getPointer());
  private final ByteBuffer source = ByteBuffer.allocateDirect(SOURCE_BUFFER_BYTES);
  private final Runnable poll;
  private final LuaStack stack;
  private final JsonLibrary json = new JsonLibrary();
  private final RandomLibrary random = new RandomLibrary();
  private final boolean replaying;
  private final int probe;
  private final int sort;

  // The most operands of any concatenation: in the running chunk, and in all code that loadstring
  // has compiled, since a library may keep such code for later calls.
  private int chunkOperands;
  private int loadedOperands;

  /**
   * Starts Lua. The maps hold functions, numbers and strings.
   *
   * @param redis the table {@code redis}
   * @param library that table while a library is being loaded
   * @param replaying whether it is for scripts that an old Redis has run. As there, each starts
   *     with the same random seed, and with the settings of cjson that the last one left
   * @param poll is run every few thousand instructions, and stops the code by throwing a {@link
   *     LuaError} from then on
   * @throws LinkageError if the native library cannot be loaded
   */
  public Sandbox(
      Map<String, Object> redis, Map<String, Object> library, boolean replaying, Runnable poll) {
    this.replaying = replaying;
    this.poll = poll;
    stack = new LuaStack(c, lua.getPointer(), heap, source, poll);
    List.of("", "string", "table", "math", "debug")
        .forEach(name -> c.luaJ_openlib(lua.getPointer(), name));
    stack.truncate(0);
    compileResource("sandbox.lua");
    push(
        Map.ofEntries(
            Map.entry("redis", redis),
            Map.entry("library", library),
            Map.entry("replaying", replaying),
            function("poll", this::checkTimeAndMemory),
            function("reserve", Sandbox::reserve),
            function("noteLimit", Sandbox::noteLimit),
            function("noteLoaded", this::noteLoaded),
            function("countOperands", Sandbox::countOperands),
            function("find", PatternMatcher::find),
            function("random", random::next),
            function("randomseed", random::seed),
            function("clock", Sandbox::clock),
            function("swapJsonSettings", json::swapSettings),
            Map.entry("bit", BitLibrary.FUNCTIONS),
            Map.entry("cjson", json.functions()),
            Map.entry("cmsgpack", MessagePackLibrary.FUNCTIONS),
            Map.entry("struct", StructLibrary.FUNCTIONS)));
    compileResource("bounded.lua");
    stack.call(2, COUNT_OPERANDS + 2);
    sort = stack.retain();
    probe = stack.retain();
    stack.push("KEYS");
    stack.push("ARGV");
  }

  public LuaStack stack() {
    return stack;
  }

  public long usedBytes() {
    return heap.usedBytes(lua.getPointer());
  }

  /** Whether Lua's memory has passed the limit. The sandbox must then be closed and replaced. */
  public boolean isExhausted() {
    return heap.isExceeded();
  }

  /**
   * The latest error since {@link #reset} that came from one of Roost's own limits or from a
   * feature that Roost lacks, even if the script has caught it.
   */
  public Optional<String> limitMet() {
    return heap.limitMet();
  }

  /** Prepares for new code, by undoing what the last has left behind. */
  public void reset(long limitBytes) {
    ThreadLocale.useC();
    stack.truncate(ARGV_NAME);
    heap.reset(limitBytes);
    if (replaying) {
      random.seed(0);
    } else {
      json.reset();
    }
  }

  /**
   * Compiles {@code text} from {@code offset} on. The caller must release the result.
   *
   * @throws LuaError if it is not valid Lua
   */
  public Chunk compile(byte[] text, int offset, String name, Environment environment) {
    stack.reserve((long) COMPILED_BYTES_PER_BYTE * text.length);
    stack.compile(text, offset, name);
    stack.pushCopy(environment == Environment.SCRIPT ? SCRIPT_ENVIRONMENT : FUNCTION_ENVIRONMENT);
    c.lua_setfenv(lua.getPointer(), -2);
    stack.pushCopy(COUNT_OPERANDS);
    stack.pushCopy(-2);
    stack.call(1, 1);
    int operands = (int) stack.number(-1);
    stack.pop(1);
    return new Chunk(stack.retain(), operands);
  }

  /** Sorts the array on top of a stack with Lua's own comparison. */
  public void sortTop(LuaStack on) {
    on.pushRetained(sort);
    on.pushCopy(-2);
    on.call(1, 0);
  }

  /** Pops two tables, which become KEYS and ARGV in {@link Environment#SCRIPT}. */
  public void setKeysAndArguments() {
    setGlobal(ARGV_NAME);
    setGlobal(KEYS_NAME);
  }

  /**
   * Switches {@link Environment#FUNCTION} to or from the globals that a library has while it is
   * loaded.
   */
  public void setLoading(boolean loading) {
    stack.pushCopy(SET_LOADING);
    stack.push(loading);
    stack.call(1, 0);
  }

  /**
   * Calls the function below its arguments. Unless it fails, its result is then on top.
   *
   * @param operands those of the {@link Chunk} that the function comes from
   */
  public @Nullable Failure call(int arguments, int operands) {
    chunkOperands = operands;
    heap.expectOperands(lua.getPointer(), Math.max(chunkOperands, loadedOperands));
    heap.leaveJava();
    try {
      if (stack.call(arguments, 1, ERROR_HANDLER)) {
        return null;
      }
    } finally {
      heap.enterJava();
    }
    if (heap.isExceeded() && stack.type(-1) != LuaType.TABLE) {
      return new Failure(heap.full().text(), Optional.empty(), false);
    }
    if (stack.type(-1) != LuaType.TABLE) {
      return new Failure("ERR " + stack.text(-1), Optional.empty(), false);
    } // The handler has not run.
    return new Failure(
        stack.pushField(-1, "err").isText() ? stack.text(-1) : "ERR unknown error",
        stack.pushField(-2, "place").isText() ? Optional.of(stack.text(-1)) : Optional.empty(),
        stack.pushField(-3, COUNTED) == LuaType.BOOLEAN);
  }

  @Override
  public void close() {
    lua.close();
  }

  private static Lua newState() {
    NativeLua.load();
    ThreadLocale.useC();
    return new Lua51();
  }

  private static Map.Entry<String, LuaFunction> function(String name, LuaFunction body) {
    return Map.entry(name, body);
  }

  private int checkTimeAndMemory(LuaStack on) {
    on.checkMemory();
    poll.run();
    return 0;
  }

  private static int reserve(LuaStack on) {
    on.reserve((long) Math.min(on.number(1), Integer.MAX_VALUE));
    return 0;
  }

  private static int noteLimit(LuaStack on) {
    LuaError unused = on.atLimit(new LuaError(on.text(1)));
    return 0;
  }

  private int noteLoaded(LuaStack on) {
    loadedOperands = Math.max(loadedOperands, (int) on.number(1));
    heap.expectOperands(lua.getPointer(), Math.max(chunkOperands, loadedOperands));
    return 0;
  }

  private static int countOperands(LuaStack on) {
    on.push(Bytecode.mostOperands(on.view(1)));
    return 1;
  }

  /**
   * {@code os.clock}, as elapsed time. The process's CPU time would include that of the threads
   * which serve other clients.
   */
  private static int clock(LuaStack on) {
    on.push((double) (System.nanoTime() - START_NANOS) / TimeUnit.SECONDS.toNanos(1));
    return 1;
  }

  private void setGlobal(int name) {
    stack.pushCopy(name);
    stack.moveDown(1);
    c.lua_rawset(lua.getPointer(), SCRIPT_GLOBALS);
  }

  private void compileResource(String name) {
    stack.compile(Resources.text(Sandbox.class, name).getBytes(UTF_8), 0, "=sandbox");
  }

  private void push(@Nullable Object value) {
    if (value instanceof Map<?, ?> fields) {
      stack.pushTable(0);
      fields.forEach(
          (name, field) -> {
            push(field);
            stack.setField(-2, name.toString());
          });
    } else if (value instanceof LuaFunction function) {
      JFunction adapter = caller -> enter(function, caller);
      lua.push(adapter);
    } else if (value instanceof Number number) {
      stack.push(number.doubleValue());
    } else if (value instanceof Boolean truth) {
      stack.push(truth.booleanValue());
    } else if (value instanceof String text) {
      stack.push(text);
    } else {
      stack.pushNull();
    }
  }

  private int enter(LuaFunction function, Lua caller) {
    LuaStack own = caller == lua ? stack : new LuaStack(c, caller.getPointer(), heap, source, poll);
    heap.enterJava();
    try {
      // Anything that allocates may run the finalizer, which must then have room on the stack.
      own.pushRetained(probe);
      return own.call(0, 0, 0) ? function.call(own) : LuaFunction.RAISE;
    } catch (LuaError e) {
      return raise(caller, own, e);
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.error("A script's call has failed", e);
      String error = "ERR internal error in a script's call. The server's log has the cause.";
      return raise(caller, own, own.atLimit(LuaError.reply(error)));
    } finally {
      if (caller != lua) {
        caller.close();
      } // Or else the binding would keep this coroutine for ever.
      heap.leaveJava();
    }
  }

  private int raise(Lua caller, LuaStack own, LuaError error) {
    own.truncate(0);
    c.luaL_where(caller.getPointer(), 1);
    // This must work when memory is full, so it bypasses LuaStack.push, which checks the limit and
    // may run the compiler.
    c.lua_pushstring(
        caller.getPointer(),
        ((error.isReply() ? "" : own.text(-1)) + error.text()).replaceAll("[^\\x01-\\x7f]", "?"));
    if (error.isReply()) {
      c.lua_newtable(caller.getPointer());
      own.pushCopy(-2);
      own.setField(-2, "err");
    }
    return LuaFunction.RAISE;
  }
}
