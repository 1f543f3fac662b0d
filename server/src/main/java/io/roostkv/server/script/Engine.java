package io.roostkv.server.script;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.script.lua.LuaError;
import io.roostkv.server.script.lua.LuaStack;
import io.roostkv.server.script.lua.Sandbox;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A Lua state with the scripts and libraries that have been compiled in it. One thread at a time
 * may use it.
 */
final class Engine implements AutoCloseable {
  // Compiled code counts against the limit on memory, so it may take only a small part of that.
  private static final int SOURCE_IS_ONE_IN = 32;
  private static final int MAX_COMPILED_SCRIPTS = 1000;
  private static final int FIRST_KEY = 3;

  private record CompiledScript(Sandbox.Chunk chunk, int sourceBytes) {}

  private record CompiledLibrary(
      long version, Sandbox.Chunk chunk, Map<String, Integer> callbacks) {}

  private final Sandbox sandbox;

  private final ReplyWriter commandReplies = new ReplyWriter();
  private final ReplyToLua commandReply;

  // Neither map holds a source, which would stay on the heap after the server has let go of it.
  // Scripts are found by SHA-1, and the least recently used is first. Libraries are found by name.
  private final Map<String, CompiledScript> scripts =
      new LinkedHashMap<>(16, 0.75f, /* accessOrder= */ true);
  private final Map<String, CompiledLibrary> libraries = new HashMap<>();

  private long scriptBytes;
  private long limitBytes;
  private volatile long usedBytes;
  private @Nullable ScriptRun run;
  private @Nullable Registrations registrations;
  private Runnable poll = () -> {};

  /**
   * Starts Lua.
   *
   * @param replaying whether it is for the scripts of an AOF or a primary
   * @throws LinkageError if its native library cannot be loaded
   */
  Engine(boolean replaying) {
    var api = new RedisApi(this);
    sandbox = new Sandbox(api.forCalls(), api.forLoading(), replaying, () -> poll.run());
    commandReply = new ReplyToLua(sandbox.stack());
  }

  /** Prepares the engine for a run under this limit on memory. Call it before each use. */
  Engine reset(long limitBytes) {
    this.limitBytes = limitBytes;
    sandbox.reset(limitBytes);
    return this;
  }

  boolean isExhausted() {
    return sandbox.isExhausted();
  }

  /** Lua's memory after the latest run. Any thread may ask. */
  long usedBytes() {
    return usedBytes;
  }

  /** Where the commands of a run must write their replies. */
  ReplyWriter commandReplies() {
    return commandReplies;
  }

  Optional<String> limitMet() {
    return sandbox.limitMet();
  }

  /** Compiles a script, unless that has been done. */
  Sandbox.Chunk compile(Script script) {
    CompiledScript known = scripts.get(script.sha);
    if (known != null) {
      return known.chunk;
    }
    for (var oldest = scripts.values().iterator();
        oldest.hasNext()
            && (scripts.size() >= MAX_COMPILED_SCRIPTS
                || scriptBytes > limitBytes / SOURCE_IS_ONE_IN);
        oldest.remove()) {
      CompiledScript dropped = oldest.next();
      scriptBytes -= dropped.sourceBytes;
      sandbox.stack().release(dropped.chunk.reference());
    }
    Sandbox.Chunk chunk;
    try {
      chunk =
          sandbox.compile(script.source, script.offset, "@user_script", Sandbox.Environment.SCRIPT);
    } catch (LuaError e) {
      throw refusal("Error compiling script (new function): ", e);
    }
    scripts.put(script.sha, new CompiledScript(chunk, script.source.length));
    scriptBytes += script.source.length;
    return chunk;
  }

  /** Runs a library's code, which {@code timeLimit} may stop by throwing a {@link LuaError}. */
  Registrations load(Library library, Runnable timeLimit) {
    Sandbox.Chunk chunk;
    try {
      chunk =
          sandbox.compile(
              library.source, library.offset, "@user_function", Sandbox.Environment.FUNCTION);
    } catch (LuaError e) {
      throw refusal("Error compiling function: ", e);
    }
    sandbox.stack().pushRetained(chunk.reference());
    sandbox.stack().release(chunk.reference());
    var registered = new Registrations();
    sandbox.setLoading(true);
    registrations = registered;
    poll = timeLimit;
    Sandbox.Failure failure = sandbox.call(0, chunk);
    registrations = null;
    poll = () -> {};
    sandbox.setLoading(false);
    if (failure != null) {
      registered.callbacks().values().forEach(sandbox.stack()::release);
      throw new CommandException("ERR Error registering functions: " + failure.reply());
    }
    libraries.put(
        library.name, new CompiledLibrary(library.version, chunk, registered.callbacks()));
    return registered;
  }

  /**
   * Runs a script, and replies. The call's arguments from 3 on are {@code keys} KEYS and then ARGV.
   */
  void eval(ScriptRun started, Script script, int keys) {
    reply(started, start(started, script, keys));
  }

  /** Like {@link #eval}, but it gives the script's error, if any, instead of replying. */
  Optional<String> replay(ScriptRun started, Script script, int keys) {
    return Optional.ofNullable(start(started, script, keys)).map(Sandbox.Failure::reply);
  }

  /** Like {@link #eval}, for a function of one of the {@code current} libraries. */
  void call(ScriptRun started, Libraries current, Library library, int keys) {
    CompiledLibrary compiled = libraries.get(library.name);
    if (compiled == null || compiled.version != library.version) {
      dropOutdated(current);
      load(library, started::poll);
      compiled = requireNonNull(libraries.get(library.name));
    }
    Integer function = compiled.callbacks.get(Library.keyOf(started.name()));
    if (function == null) {
      throw new CommandException("ERR Function not found");
    }
    sandbox.stack().pushRetained(function);
    Request request = started.request();
    sandbox.stack().pushTable(keys);
    fill(request, FIRST_KEY, keys);
    sandbox.stack().pushTable(request.size() - FIRST_KEY - keys);
    fill(request, FIRST_KEY + keys, request.size() - FIRST_KEY - keys);
    reply(started, invoke(started, 2, compiled.chunk));
  }

  ScriptRun run() {
    if (run == null) {
      throw LuaError.reply("ERR this can only be called inside a script invocation");
    }
    return run;
  }

  Registrations registrations() {
    if (registrations == null) {
      throw LuaError.reply(
          "ERR redis.register_function can only be called on FUNCTION LOAD command");
    }
    return registrations;
  }

  /** Runs a command for the script, pushes its reply, and tells whether that is an error. */
  boolean execute(Request request, LuaStack caller) {
    ScriptRun running = run();
    running.pollIfDue();
    Replay replay = running.replay();
    if (replay != null) {
      replay.admit(request, caller);
    }
    commandReply.clear();
    commandReplies.begin(commandReply, running.protocol());
    commandReplies.setDigitsOfDoubles(replay == null ? ReplyWriter.SHORTEST : Replay.NUMBER_DIGITS);
    try {
      running.execute(request);
    } finally {
      commandReplies.end();
    }
    String error = commandReplies.takeError();
    boolean failed = commandReply.push(caller);
    if (replay != null && error != null) {
      replay.noteError(error, caller);
    } else if (replay != null && replay.sortsReply()) {
      sandbox.sortTop(caller);
    }
    return failed;
  }

  @Override
  public void close() {
    sandbox.close();
  }

  private void setGlobal(Sandbox.Arguments name, Request request, int first, int count) {
    sandbox.pushArguments(name, count);
    fill(request, first, count);
    sandbox.stack().pop(1);
  }

  /** Makes some arguments of a request the elements of the table on top. */
  private void fill(Request request, int first, int count) {
    for (int i = 0; i < count; i++) {
      sandbox.stack().push(request.bytes(), request.offset(first + i), request.length(first + i));
      sandbox.stack().setElement(-2, i + 1);
    }
  }

  private void dropOutdated(Libraries current) {
    for (String name : List.copyOf(libraries.keySet())) {
      Library library = current.named(name);
      if (library == null || library.version != requireNonNull(libraries.get(name)).version) {
        requireNonNull(libraries.remove(name)).callbacks.values().forEach(sandbox.stack()::release);
      }
    }
  }

  private Sandbox.@Nullable Failure start(ScriptRun started, Script script, int keys) {
    Sandbox.Chunk chunk = compile(script);
    Request request = started.request();
    setGlobal(Sandbox.Arguments.KEYS, request, FIRST_KEY, keys);
    setGlobal(Sandbox.Arguments.ARGV, request, FIRST_KEY + keys, request.size() - FIRST_KEY - keys);
    sandbox.stack().pushRetained(chunk.reference());
    return invoke(started, 0, chunk);
  }

  private Sandbox.@Nullable Failure invoke(ScriptRun started, int arguments, Sandbox.Chunk chunk) {
    run = started;
    poll = started::poll;
    try {
      return sandbox.call(arguments, chunk);
    } finally {
      run = null;
      poll = () -> {};
      usedBytes = sandbox.usedBytes();
    }
  }

  private void reply(ScriptRun started, Sandbox.@Nullable Failure failure) {
    if (failure != null) {
      String where =
          failure.place().map(at -> " script: " + started.name() + ", on " + at + ".").orElse("");
      String reply = failure.reply() + where;
      throw failure.isCounted()
          ? CommandException.alreadyCounted(reply)
          : new CommandException(reply);
    }

    poll = started::poll;
    try {
      new LuaToReply(sandbox.stack(), started.call(), started.protocol() == 3).writeResult();
    } finally {
      poll = () -> {};
    }
  }

  private static CommandException refusal(String context, LuaError error) {
    return new CommandException(error.isReply() ? error.text() : "ERR " + context + error.text());
  }
}
