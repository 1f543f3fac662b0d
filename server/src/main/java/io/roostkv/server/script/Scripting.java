package io.roostkv.server.script;

import io.roostkv.server.command.BusyScripts;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.ScriptUnit;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.Settings;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.ScriptThread;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.rdb.UnsupportedDataException;
import io.roostkv.server.script.lua.LuaError;
import io.roostkv.server.snapshot.FunctionStore;
import io.roostkv.server.snapshot.RdbLoader;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;

/**
 * A server's scripts, libraries and engines. Lua is loaded when it is first needed.
 *
 * <p>Scripts that run alone share one engine, which the exclusive lock guards, so a library's
 * variables are the same for all of them. Those that run in parallel use an engine of their
 * thread's. Those of an AOF or a primary have an engine to themselves, which no client can affect.
 */
public final class Scripting implements FunctionStore, AutoCloseable {
  static final long MAX_SOURCE_BYTES = MemoryBudget.OF_THIS_PROCESS.heapBytes() / 8;
  static final String LIBRARIES_FULL =
      "OOM libraries are limited to " + MAX_SOURCE_BYTES + " bytes";

  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Scripting.class);
  private static final Duration LOAD_TIMEOUT = Duration.ofMillis(500);
  private static final Object SHARED = new Object();
  private static final Object REPLAY = new Object();

  private final BusyScripts busyScripts;
  private final Ticker ticker;
  private final ScriptCache cache = new ScriptCache(MAX_SOURCE_BYTES);
  private final Map<Object, Engine> engines = new ConcurrentHashMap<>();
  private volatile Libraries libraries = Libraries.NONE;
  // The Redis version in the header of the latest snapshot that was loaded, or empty.
  private volatile String snapshotVersion = "";
  private volatile long memoryLimitBytes;
  private volatile long busyThresholdNanos;

  public Scripting(Config config, BusyScripts busyScripts, Ticker ticker) {
    this.busyScripts = busyScripts;
    this.ticker = ticker;
    config.follow(
        () -> {
          int millis = config.get(Settings.BUSY_REPLY_THRESHOLD);
          busyThresholdNanos = millis == 0 ? Long.MAX_VALUE : TimeUnit.MILLISECONDS.toNanos(millis);
          memoryLimitBytes = config.get(Settings.SCRIPT_MAX_MEMORY);
        });
  }

  /** Reports the fields of INFO that describe scripts and functions. */
  public void describe(BiConsumer<String, Object> field) {
    long luaBytes = engines.values().stream().mapToLong(Engine::usedBytes).sum();
    field.accept("used_memory_lua", luaBytes);
    field.accept("used_memory_vm_total", luaBytes);
    field.accept("used_memory_scripts_eval", cache.bytes());
    field.accept("used_memory_scripts", cache.bytes() + libraries.bytes());
    field.accept("number_of_cached_scripts", cache.size());
    field.accept("number_of_functions", libraries.functions());
    field.accept("number_of_libraries", libraries.all().size());
    field.accept("used_memory_functions", libraries.bytes());
  }

  @Override
  public List<byte[]> sources() {
    return libraries.all().stream().map(library -> library.source).toList();
  }

  @Override
  public Map<String, byte[]> sourcesByName() {
    return libraries.all().stream()
        .collect(Collectors.toMap(library -> library.name, library -> library.source));
  }

  @Override
  public List<byte[]> replayedScripts() {
    return cache.replayedSources();
  }

  @Override
  public Runnable prepare(RdbLoader.Summary snapshot) throws IOException {
    try {
      Libraries loaded =
          Libraries.NONE.with(
              compile(
                  snapshot.libraries().stream().map(Library::parse).toList(),
                  /* replaying= */ true));
      List<Script> scripts = snapshot.scripts().stream().map(Script::of).toList();
      return () -> {
        libraries = loaded;
        scripts.forEach(cache::addReplayed);
        snapshotVersion = snapshot.fields().getOrDefault("redis-ver", "");
      };
    } catch (CommandException e) {
      throw new UnsupportedDataException(
          "a library of functions cannot be loaded: " + e.reply().replaceAll("[^ -~]", "?"));
    }
  }

  /** No script may be running. */
  @Override
  public void close() {
    engines.values().forEach(Engine::close);
    engines.clear();
  }

  /** Empties the cache of scripts. */
  public void forgetScripts() {
    cache.removeIf(script -> true);
  }

  BusyScripts busyScripts() {
    return busyScripts;
  }

  ScriptCache cache() {
    return cache;
  }

  Libraries libraries() {
    return libraries;
  }

  /** Changes the libraries, as a write of a command that holds every lock. */
  void setLibraries(Call call, Libraries next) {
    if (next.bytes() > Math.max(MAX_SOURCE_BYTES, libraries.bytes())
        && !call.keyspace().isReplaying()) {
      throw new CommandException(LIBRARIES_FULL);
    }
    libraries = next;
    call.keyspace().countChange();
  }

  /** The engine for a command, given the locks that it holds. */
  Engine engineFor(Call call) {
    boolean replaying = call.keyspace().isReplaying();
    Object owner =
        replaying ? REPLAY : call.keyspace().holdsAllLocks() ? SHARED : Thread.currentThread();
    Engine engine = engines.get(owner);
    if (engine != null && engine.isExhausted()) {
      engines.remove(owner);
      engine.close();
      engine = null;
    }
    if (engine == null) {
      try {
        engine = new Engine(replaying);
      } catch (LinkageError e) {
        throw unavailable(e);
      }
      engines.put(owner, engine);
    }
    return engine.reset(replaying ? Integer.MAX_VALUE : memoryLimitBytes);
  }

  /** Lets {@code body} run code that has declared these flags, if they let it run now. */
  void run(
      Call call,
      String name,
      boolean isFunction,
      Optional<Set<ScriptFlag>> flags,
      BiConsumer<Engine, ScriptRun> body) {
    Engine engine = engineFor(call);
    ScriptUnit unit = call.newScriptUnit(engine.commandReplies());
    Replay replay = call.keyspace().isReplaying() ? new Replay(unit, snapshotVersion) : null;
    try (var run =
        new ScriptRun(
            call, unit, name, isFunction, replay, busyScripts, ticker, busyThresholdNanos)) {
      run.admit(flags);
      body.accept(engine, run);
    } catch (LuaError e) {
      throw new CommandException(
          unit.redirection().orElse(e.isReply() ? e.text() : "ERR " + e.text()));
    } catch (CommandException e) {
      throw unit.redirection().map(CommandException::new).orElse(e);
    }
  }

  /**
   * Runs a script of an AOF or a primary. Redis propagated a script even if it failed after a
   * write, so the script's own errors are only logged. Its result is discarded.
   *
   * @throws CommandException if the script was stopped or met a limit of Roost's, and so may have
   *     written something other than it did originally
   */
  void replay(Call call, Script script, int keys) {
    run(
        call,
        script.sha,
        /* isFunction= */ false,
        script.flags,
        (engine, run) -> {
          Optional<String> error = engine.replay(run, script, keys);
          Optional<String> obstacle =
              run.isKilled() ? Optional.of("it was stopped") : engine.limitMet();
          if (obstacle.isPresent()) {
            throw new CommandException(
                "ERR the script " + script.sha + " cannot be replayed: " + obstacle.get());
          } else if (error.isPresent()) {
            // The error's text is left out, as it may hold users' data.
            LOG.warn(
                "The replayed script {} ended in an error. Its writes up to there are kept",
                script.sha);
          }
          call.reply().nil();
        });
  }

  /**
   * Runs the code of some libraries to learn their functions. That has a thread of its own, since
   * the caller's stack may be too small.
   *
   * @param replaying whether they have been accepted before. They are then kept even where Lua
   *     cannot be loaded, and have no time limit
   */
  List<Library> compile(List<Library> parsed, boolean replaying) {
    if (parsed.isEmpty()) {
      return parsed;
    }
    try {
      return ScriptThread.call("roost-functions", () -> compileHere(parsed, replaying));
    } catch (LinkageError failure) {
      CommandException refusal = unavailable(failure);
      if (replaying) {
        return parsed;
      }
      throw refusal;
    }
  }

  private List<Library> compileHere(List<Library> parsed, boolean replaying) {
    try (var engine = new Engine(/* replaying= */ false)) {
      long deadline = ticker.nanos() + LOAD_TIMEOUT.toNanos();
      Runnable timeLimit =
          () ->
              LuaError.require(replaying || ticker.nanos() - deadline < 0, "FUNCTION LOAD timeout");
      var compiled = new ArrayList<Library>();
      for (Library library : parsed) {
        engine.reset(replaying ? Integer.MAX_VALUE : memoryLimitBytes);
        Collection<Library.Declaration> functions = engine.load(library, timeLimit).declarations();
        CommandException.refuseIf(functions.isEmpty(), "No functions registered");
        compiled.add(library.with(functions));
      }
      return compiled;
    } catch (LuaError e) {
      throw new CommandException("ERR Error registering functions: " + e.text());
    }
  }

  private static CommandException unavailable(LinkageError failure) {
    Throwable cause = failure;
    while (cause.getCause() != null) {
      cause = cause.getCause();
    }
    LOG.error(
        "Scripts cannot run, because Lua's native library cannot be loaded: {}", cause.toString());
    return new CommandException(
        "ERR Scripts cannot run, because Lua's native library cannot be loaded. It needs a folder that it may be written to and run from (java.io.tmpdir), and on Linux glibc and libstdc++. The server's log has the cause.");
  }
}
