package io.roostkv.server.script;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.command.Call;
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
import org.jspecify.annotations.Nullable;

/**
 * A Lua state with the scripts and libraries that have been compiled in it. One thread at a time
 * may use it.
 */
final class Engine implements AutoCloseable {
  // Compiled code counts against the limit on memory, so it may take only a small part of that.
  private static final int SOURCE_IS_ONE_IN = 32;
  private static final int MAX_COMPILED_SCRIPTS = 1000;

  private final Sandbox sandbox;
  private final LuaStack stack;
  private final ReplyWriter commandReplies = new ReplyWriter();
  private final ReplyToLua commandReply;

  // References in Lua. The least recently used script is first.
  private final Map<Script, Integer> scripts =
      new LinkedHashMap<>(16, 0.75f, /* accessOrder= */ true);
  private final Map<Library, Map<String, Integer>> functions = new HashMap<>();

  private long scriptBytes;
  private long limitBytes;
  private volatile long usedBytes;
  private @Nullable ScriptRun run;
  private @Nullable Registrations registrations;
  private Runnable poll = () -> {};

  /**
   * Starts Lua.
   *
   * @throws LinkageError if its native library cannot be loaded
   */
  Engine() {
    var api = new RedisApi(this);
    sandbox = new Sandbox(api.forCalls(), api.forLoading(), () -> poll.run());
    stack = sandbox.stack();
    commandReply = new ReplyToLua(stack);
  }

  /** Must precede each use. */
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

  /** Compiles a script, unless that has been done, and returns its reference. */
  int compile(Script script) {
    Integer known = scripts.get(script);
    if (known != null) {
      return known;
    }
    for (var oldest = scripts.entrySet().iterator();
        oldest.hasNext()
            && (scripts.size() >= MAX_COMPILED_SCRIPTS
                || scriptBytes > limitBytes / SOURCE_IS_ONE_IN);
        oldest.remove()) {
      Map.Entry<Script, Integer> dropped = oldest.next();
      scriptBytes -= dropped.getKey().source.length;
      stack.release(dropped.getValue());
    }
    try {
      sandbox.compile(script.source, script.offset, "@user_script", Sandbox.Environment.SCRIPT);
    } catch (LuaError e) {
      throw refusal("Error compiling script (new function): ", e);
    }
    int reference = stack.retain();
    scripts.put(script, reference);
    scriptBytes += script.source.length;
    return reference;
  }

  /** Runs a library's code, which {@code timeLimit} may stop by throwing a {@link LuaError}. */
  Registrations load(Library library, Runnable timeLimit) {
    var registered = new Registrations();
    try {
      sandbox.compile(
          library.source, library.offset, "@user_function", Sandbox.Environment.FUNCTION);
    } catch (LuaError e) {
      throw refusal("Error compiling function: ", e);
    }
    sandbox.setLoading(true);
    registrations = registered;
    poll = timeLimit;
    Sandbox.Failure failure = sandbox.call(0);
    registrations = null;
    poll = () -> {};
    sandbox.setLoading(false);
    if (failure != null) {
      registered.callbacks().values().forEach(stack::release);
      throw new CommandException("ERR Error registering functions: " + failure.reply());
    }
    return registered;
  }

  /**
   * Runs a script, and replies. The call's arguments from 3 on are {@code keys} KEYS and then ARGV.
   */
  void eval(ScriptRun started, Script script, int keys) {
    stack.pushRetained(compile(script));
    pushKeysAndArguments(started.call(), keys);
    sandbox.setKeysAndArguments();
    call(started, 0);
  }

  /** Like {@link #eval}, for a function of one of the {@code current} libraries. */
  void call(ScriptRun started, Libraries current, Library library, int keys) {
    if (!functions.containsKey(library)) {
      for (Library old : List.copyOf(functions.keySet())) {
        if (!old.equals(current.named(old.name))) {
          requireNonNull(functions.remove(old)).values().forEach(stack::release);
        }
      }
      functions.put(library, load(library, started::poll).callbacks());
    }
    Integer function = functions.get(library).get(Library.keyOf(started.name()));
    if (function == null) {
      throw new CommandException("ERR Function not found");
    }
    stack.pushRetained(function);
    pushKeysAndArguments(started.call(), keys);
    call(started, 2);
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
    running.poll();
    commandReply.clear();
    commandReplies.begin(commandReply, running.protocol());
    try {
      running.execute(request);
    } finally {
      commandReplies.end();
    }
    return commandReply.push(caller);
  }

  @Override
  public void close() {
    sandbox.close();
  }

  private void pushKeysAndArguments(Call call, int keys) {
    pushArguments(call.request(), 3, keys);
    pushArguments(call.request(), 3 + keys, call.size() - 3 - keys);
  }

  private void pushArguments(Request request, int first, int count) {
    stack.pushTable(count);
    for (int i = 0; i < count; i++) {
      stack.push(request.bytes(), request.offset(first + i), request.length(first + i));
      stack.setElement(-2, i + 1);
    }
  }

  private void call(ScriptRun started, int arguments) {
    Sandbox.Failure failure;
    run = started;
    poll = started::poll;
    try {
      failure = sandbox.call(arguments);
    } finally {
      run = null;
      poll = () -> {};
      usedBytes = sandbox.usedBytes();
    }
    if (failure != null) {
      String reply =
          failure.reply()
              + failure
                  .place()
                  .map(place -> " script: " + started.name() + ", on " + place + ".")
                  .orElse("");
      throw failure.isCounted()
          ? CommandException.alreadyCounted(reply)
          : new CommandException(reply);
    }

    poll = started::poll;
    try {
      new LuaToReply(stack, started.call(), started.protocol() == 3).writeResult();
    } finally {
      poll = () -> {};
    }
  }

  private static CommandException refusal(String context, LuaError error) {
    return new CommandException(error.isReply() ? error.text() : "ERR " + context + error.text());
  }
}
