package io.roostkv.server.script.lua;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.roostkv.common.Resources;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import party.iroiro.luajava.Lua;
import party.iroiro.luajava.lua51.Lua51;
import party.iroiro.luajava.lua51.Lua51Consts;
import party.iroiro.luajava.lua51.Lua51Natives;

/**
 * One Lua state, in which code can reach nothing but what it is given. One thread at a time may use
 * it, and that must be one of the server's own, with a large stack.
 *
 * <p>{@code sandbox.lua} builds the environments, and {@code bounded.lua} and {@code patterns.lua}
 * the string, table and math libraries. All get a table of the functions that are written in Java.
 *
 * <p>Code runs in a coroutine, the worker, for the reason that {@link HostFunctions} gives. An
 * error ends a coroutine, so each is followed by a new worker. The main thread runs only our own
 * code.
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

  /** Compiled code, with what is known of all the functions in it. */
  public static final class Chunk {
    private final int reference;
    private final int operands;
    // Both last as long as the chunk, since a library may keep a metatable for later calls, and a
    // script that has called pcall will probably do so again.
    private boolean mayYield;
    private boolean startsYielding = true;

    private Chunk(int reference, Bytecode code) {
      this.reference = reference;
      operands = code.mostOperands();
      mayYield = !code.mayHaveOwnIterator();
    }

    /** What {@link LuaStack#pushRetained} takes. */
    public int reference() {
      return reference;
    }
  }

  /** The arrays that {@link Environment#SCRIPT} has as globals. */
  public enum Arguments {
    KEYS,
    ARGV
  }

  /** The field that marks an error reply as {@link Failure#isCounted counted}. */
  public static final String COUNTED = "ignore_error_stats_update";

  private static final long START_NANOS = System.nanoTime();

  private static final int COMPILED_BYTES_PER_BYTE = 16;
  private static final int MAX_REUSED_ARGUMENTS = 256;

  // The results of sandbox.lua, which stay at the bottom of the main thread's stack.
  private static final int DESCRIBE_ERROR = 1;
  private static final int SCRIPT_ENVIRONMENT = 2;
  private static final int SCRIPT_GLOBALS = 3;
  private static final int FUNCTION_ENVIRONMENT = 4;
  private static final int SET_LOADING = 5;
  private static final int SET_YIELDING = 6;
  private static final int SET_WORKER = 7;
  private static final int DUMP = 8;
  private static final int SORT = 9;
  // Above them are the latest tables of Arguments.
  private static final int LATEST_KEYS = 10;
  private static final int LATEST_ARGV = 11;

  private final Lua lua = newState();
  private final Lua51Natives c = (Lua51Natives) lua.getLuaNatives();
  private final LuaHeap heap = new LuaHeap(c, AddressSpace.addressOf(lua.getPointer()));
  private final StagingArea staging = new StagingArea();
  private final Runnable poll;
  private final LuaStack main;
  private final HostFunctions functions;
  private final JsonLibrary json = new JsonLibrary();
  private final RandomLibrary random = new RandomLibrary();
  private final boolean replaying;
  private Lua worker;
  private LuaStack stack;
  private @Nullable Chunk running;
  // What sandbox.lua has last been told.
  private boolean yielding;
  private boolean mayYield;

  // The most operands of any concatenation in all code that loadstring has compiled, since a
  // library may keep such code for later calls.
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
    main = new LuaStack(c, lua.getPointer(), heap, staging, poll);
    List.of("", "string", "table", "math", "debug")
        .forEach(name -> c.luaJ_openlib(lua.getPointer(), name));
    LuaMemory.verify(c, main.thread());
    functions = new HostFunctions(lua, main, () -> setYielding(true));
    compileResource("sandbox.lua");
    var patterns = new PatternLibrary();
    push(
        Map.ofEntries(
            Map.entry("redis", redis),
            Map.entry("library", withUpcalls(library)),
            Map.entry("replaying", replaying),
            upcall("poll", this::checkTimeAndMemory),
            upcall("noteLimit", Sandbox::noteLimit),
            function("reserve", Sandbox::reserve),
            function("noteLoaded", this::noteLoaded),
            function("stopYielding", this::stopYielding),
            function("random", random::next),
            function("randomseed", random::seed),
            function("clock", Sandbox::clock),
            function("swapJsonSettings", json::swapSettings),
            Map.entry("patterns", patterns.functions()),
            Map.entry("tables", TableLibrary.FUNCTIONS),
            Map.entry("bit", BitLibrary.FUNCTIONS),
            Map.entry("cjson", json.functions()),
            Map.entry("cmsgpack", MessagePackLibrary.FUNCTIONS),
            Map.entry("struct", StructLibrary.FUNCTIONS)));
    compileResource("bounded.lua");
    compileResource("patterns.lua");
    main.call(3, SORT);
    main.truncate(LATEST_ARGV);
    startWorker();
  }

  /** The worker's stack. It is another one after a {@link #call} has failed. */
  public LuaStack stack() {
    return stack;
  }

  public long usedBytes() {
    return heap.usedBytes(main.thread());
  }

  /**
   * Whether Lua's memory has passed the limit, or its string table is flooded. The sandbox must
   * then be closed and replaced.
   */
  public boolean isExhausted() {
    return heap.isExceeded() || heap.strings().isFlooded();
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
    stack.truncate(0);
    clearArguments(Arguments.KEYS);
    clearArguments(Arguments.ARGV);
    heap.reset(limitBytes);
    heap.strings().reset(replaying);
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
    stack.pushCopy(
        main, environment == Environment.SCRIPT ? SCRIPT_ENVIRONMENT : FUNCTION_ENVIRONMENT);
    c.lua_setfenv(stack.thread(), -2);
    stack.pushCopy(main, DUMP);
    stack.pushCopy(-2);
    stack.call(1, 1);
    var code = new Bytecode(stack.view(-1));
    stack.pop(1);
    return new Chunk(stack.retain(), code);
  }

  /** Sorts the array on top of a stack with Lua's own comparison. */
  public void sortTop(LuaStack on) {
    requireNonNull(running).mayYield = false;
    setYielding(false);
    on.pushCopy(main, SORT);
    on.pushCopy(-2);
    on.call(1, 0);
  }

  /**
   * Pushes the table that is KEYS or ARGV from now on. The caller must set all its elements.
   *
   * <p>A script has nowhere to keep a value for later, so the last one's table can be used again.
   */
  public void pushArguments(Arguments name, int elements) {
    int latest = indexOf(name);
    if (main.type(latest) != LuaType.TABLE || main.arraySlots(latest) != elements) {
      main.pushTable(elements);
      setArguments(name);
    }
    stack.pushCopy(main, latest);
  }

  /**
   * Switches {@link Environment#FUNCTION} to or from the globals that a library has while it is
   * loaded.
   */
  public void setLoading(boolean loading) {
    main.pushCopy(SET_LOADING);
    main.push(loading);
    main.call(1, 0);
  }

  /**
   * Calls the function below its arguments, which comes from {@code chunk}. Unless it fails, its
   * result is then on top.
   */
  public @Nullable Failure call(int arguments, Chunk chunk) {
    running = chunk;
    heap.expectOperands(main.thread(), Math.max(chunk.operands, loadedOperands));
    setYielding(chunk.startsYielding);
    int below = stack.size() - arguments - 1;
    boolean completed = false;
    try {
      int status = functions.run(arguments);
      if (status != 0) {
        return failure(status);
      }
      stack.truncate(below + 1);
      completed = true;
      return null;
    } finally {
      if (!completed) {
        main.truncate(LATEST_ARGV);
        worker.close();
        startWorker();
      }
    }
  }

  @Override
  public void close() {
    lua.close();
    staging.close();
  }

  private static Lua newState() {
    NativeLua.load();
    ThreadLocale.useC();
    return new Lua51();
  }

  private static Map.Entry<String, LuaFunction> function(String name, LuaFunction body) {
    return Map.entry(name, body);
  }

  private static Map.Entry<String, HostFunctions.Upcall> upcall(String name, LuaFunction body) {
    return Map.entry(name, new HostFunctions.Upcall(body));
  }

  /** A library may register one of these as its own function, and Lua could not resume that. */
  private static Map<String, Object> withUpcalls(Map<String, Object> fields) {
    var result = new HashMap<>(fields);
    result.replaceAll(
        (name, field) ->
            field instanceof LuaFunction body ? new HostFunctions.Upcall(body) : field);
    return result;
  }

  private static int indexOf(Arguments name) {
    return name == Arguments.KEYS ? LATEST_KEYS : LATEST_ARGV;
  }

  /**
   * Empties the last script's table, or drops it if it cannot pass for a new one. What it holds
   * would otherwise count against the memory of the next script.
   */
  private void clearArguments(Arguments name) {
    int latest = indexOf(name);
    if (main.type(latest) != LuaType.TABLE) {
      return;
    }
    if (main.isPlainArray(latest) && main.arraySlots(latest) <= MAX_REUSED_ARGUMENTS) {
      main.clearArray(latest);
    } else {
      main.pushNil();
      setArguments(name);
    }
  }

  /** Pops a value from the main thread's stack into the global of this name. */
  private void setArguments(Arguments name) {
    main.pushCopy(-1);
    main.setField(SCRIPT_GLOBALS, name.name());
    c.lua_replace(main.thread(), indexOf(name));
  }

  private void startWorker() {
    worker = lua.newThread();
    stack = main.of(worker.getPointer());
    functions.setWorker(stack);
    main.pushCopy(SET_WORKER);
    main.moveDown(1);
    main.call(1, 0);
  }

  /** Describes the error that has ended the worker. */
  private Failure failure(int status) {
    boolean isRaised = status == Lua51Consts.LUA_ERRRUN;
    if (isRaised) {
      main.pushCopy(DESCRIBE_ERROR);
    }
    main.pushCopy(stack, -1);
    boolean isDescribed = isRaised && main.tryCall(1, 1);
    if (!isDescribed) {
      return new Failure(
          heap.isExceeded() ? heap.full().text() : "ERR " + main.text(-1), Optional.empty(), false);
    }
    return new Failure(
        main.pushField(-1, "err").isText() ? main.text(-1) : "ERR unknown error",
        main.pushField(-2, "place").isText() ? Optional.of(main.text(-1)) : Optional.empty(),
        main.pushField(-3, COUNTED) == LuaType.BOOLEAN);
  }

  private void setYielding(boolean wanted) {
    boolean allowed = requireNonNull(running).mayYield;
    if (allowed != mayYield || (wanted && allowed) != yielding) {
      mayYield = allowed;
      yielding = wanted && allowed;
      functions.setYielding(yielding);
      main.pushCopy(SET_YIELDING);
      main.push(yielding);
      main.push(mayYield);
      main.call(2, 0);
    }
  }

  /** The argument tells whether that is for good. */
  private int stopYielding(LuaStack on) {
    Chunk chunk = requireNonNull(running);
    chunk.startsYielding = false;
    chunk.mayYield &= !on.isTrue(1);
    setYielding(false);
    return 0;
  }

  private int checkTimeAndMemory(LuaStack on) {
    on.checkMemory();
    heap.strings().patrol(on.thread(), System.nanoTime());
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
    loadedOperands = Math.max(loadedOperands, new Bytecode(on.view(1)).mostOperands());
    heap.expectOperands(main.thread(), Math.max(requireNonNull(running).operands, loadedOperands));
    return 0;
  }

  /**
   * {@code os.clock}, as elapsed time. The process's CPU time would include that of the threads
   * which serve other clients.
   */
  private static int clock(LuaStack on) {
    on.push((double) (System.nanoTime() - START_NANOS) / TimeUnit.SECONDS.toNanos(1));
    return 1;
  }

  private void compileResource(String name) {
    main.compile(Resources.text(Sandbox.class, name).getBytes(UTF_8), 0, "=sandbox");
  }

  private void push(@Nullable Object value) {
    if (value instanceof Map<?, ?> fields) {
      main.pushTable(0);
      fields.forEach(
          (name, field) -> {
            push(field);
            main.setField(-2, name.toString());
          });
    } else if (value instanceof LuaFunction function) {
      functions.push(function);
    } else if (value instanceof HostFunctions.Upcall upcall) {
      functions.push(upcall);
    } else if (value instanceof Number number) {
      main.push(number.doubleValue());
    } else if (value instanceof Boolean truth) {
      main.push(truth.booleanValue());
    } else if (value instanceof String text) {
      main.push(text);
    } else {
      main.pushNull();
    }
  }
}
