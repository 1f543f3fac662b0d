package io.roostkv.server.script;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keysCountedAt;
import static io.roostkv.server.command.Tip.AGG_LOGICAL_AND;
import static io.roostkv.server.command.Tip.ALL_NODES;
import static io.roostkv.server.command.Tip.ALL_SHARDS;
import static io.roostkv.server.command.Tip.ALL_SUCCEEDED;
import static io.roostkv.server.command.Tip.ONE_SUCCEEDED;

import io.roostkv.server.command.BusyScripts;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.Trait;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Transaction;
import io.roostkv.server.state.Condition;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** EVAL and SCRIPT. */
public final class ScriptCommands {
  private static final int SHA_LENGTH = 40;
  private static final int MAX_SHEBANG_BYTES = 1024;

  private final Scripting scripting;

  public ScriptCommands(Scripting scripting) {
    this.scripting = scripting;
  }

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SCRIPTING,
        running("EVAL script", "Runs a Lua script.", false, ScriptCommands::flagsInSource)
            .traits(Trait.REPLAYABLE)
            .handledBy(this::eval),
        running(
                "EVAL_RO script",
                "Runs a Lua script that may not write.",
                true,
                ScriptCommands::flagsInSource)
            .handledBy(this::eval),
        running("EVALSHA sha1", "Runs a cached script.", false, this::flagsInCache)
            .traits(Trait.REPLAYABLE)
            .onQueued(this::keepCached)
            .handledBy(this::evalsha),
        running(
                "EVALSHA_RO sha1",
                "Runs a cached script that may not write.",
                true,
                this::flagsInCache)
            .onQueued(this::keepCached)
            .handledBy(this::evalsha),
        Command.container(
            "SCRIPT",
            "Works with the cache of scripts.",
            Command.of("SCRIPT LOAD script", "Caches a script, and returns its SHA-1.")
                .flags(NOSCRIPT, STALE)
                .traits(Trait.REPLAYABLE)
                .tips(ALL_NODES, ALL_SUCCEEDED)
                .handledBy(this::load),
            Command.of("SCRIPT EXISTS sha1 [sha1 ...]", "Tells which scripts are cached.")
                .flags(NOSCRIPT)
                .tips(ALL_SHARDS, AGG_LOGICAL_AND)
                .handledBy(this::exists),
            Command.of("SCRIPT SHOW sha1", "Returns a cached script.")
                .flags(NOSCRIPT, STALE)
                .handledBy(this::show),
            Command.of("SCRIPT FLUSH [ASYNC|SYNC]", "Empties the cache.")
                .flags(NOSCRIPT)
                .traits(Trait.REPLAYABLE)
                .tips(ALL_NODES, ALL_SUCCEEDED)
                .handledBy(this::flush),
            Command.of("SCRIPT KILL", "Stops a busy script that has not written.")
                .flags(NOSCRIPT, Flag.ALLOW_BUSY)
                .tips(ALL_SHARDS, ONE_SUCCEEDED)
                .handledBy(call -> kill(call, scripting.busyScripts(), /* functions= */ false))));
  }

  /**
   * Declares a command that runs a script or a function.
   *
   * @param flags looks up the flags that a request's script or function has declared, if any
   */
  static Command.Builder running(
      String start,
      String summary,
      boolean readOnly,
      Function<Request, Optional<Set<ScriptFlag>>> flags) {
    Command.Builder command =
        Command.of(start + " numkeys [key ...] [argument ...]", summary)
            .flags(NOSCRIPT, STALE, Flag.SKIP_MONITOR, Flag.NO_MANDATORY_KEYS)
            .traits(Trait.RUNS_SCRIPT)
            .needs(request -> ScriptFlag.needsOf(flags.apply(request), readOnly));
    return readOnly
        ? command.flags(READONLY).keys(keysCountedAt(2, RO, ACCESS))
        : command.traits(Trait.MAY_REPLICATE).keys(keysCountedAt(2, RW, ACCESS, UPDATE));
  }

  static int checkedKeys(Call call, long keys) {
    refuseIf(keys > call.size() - 3, "Number of keys can't be greater than number of args");
    refuseIf(keys < 0, "Number of keys can't be negative");
    return (int) keys;
  }

  /** Whether FLUSH has no option, or one that makes no difference here. */
  static boolean isPlainFlush(Call call) {
    return call.size() == 2 || (call.size() == 3 && (call.is(2, "sync") || call.is(2, "async")));
  }

  /**
   * Waits until the running scripts have ended or become busy, which is when Redis would run this
   * command. Returns the busy functions if {@code functions} is true, and otherwise the busy EVAL
   * scripts.
   *
   * @throws CommandException if only scripts of the other kind are busy
   */
  static List<ScriptRun> busy(Call call, BusyScripts scripts, boolean functions) {
    List<BusyScripts.Script> all = scripts.await(call.keyspace()) ? scripts.all() : List.of();
    List<ScriptRun> ofKind =
        all.stream()
            .filter(script -> script.isFunction() == functions)
            .map(ScriptRun.class::cast)
            .toList();
    if (ofKind.isEmpty() && !all.isEmpty()) {
      throw scripts.refusal();
    }
    return ofKind;
  }

  static void kill(Call call, BusyScripts scripts, boolean functions) {
    List<ScriptRun> busy = busy(call, scripts, functions);
    if (busy.isEmpty()) {
      throw new CommandException("NOTBUSY No scripts in execution right now.");
    }
    boolean killed = false;
    for (ScriptRun run : busy) {
      killed |= run.replay() == null && run.kill();
    }
    if (!killed) {
      throw new CommandException(
          busy.get(0).replay() != null
              ? "UNKILLABLE The busy script was sent by a master instance in the context of replication and cannot be killed."
              : "UNKILLABLE Sorry the script already executed write commands against the dataset. You can either wait the script termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.");
    }
    call.reply().ok();
  }

  /** The SHA-1 that an EVALSHA names. */
  private static String shaIn(Request request) {
    return request.excerpt(1, SHA_LENGTH).toLowerCase(Locale.ROOT);
  }

  /** A shebang that is wrong declares nothing. The handler will refuse it. */
  private static Optional<Set<ScriptFlag>> flagsInSource(Request request) {
    try {
      return new Script("", request.copy(1, MAX_SHEBANG_BYTES)).flags;
    } catch (CommandException wrongShebang) {
      return Optional.empty();
    }
  }

  private Optional<Set<ScriptFlag>> flagsInCache(Request request) {
    return Optional.ofNullable(scripting.cache().get(shaIn(request)))
        .flatMap(script -> script.flags);
  }

  /** The script must not be evicted from the cache before the transaction is over. */
  private void keepCached(Request request, Transaction transaction) {
    transaction.onClose(scripting.cache().reserve(shaIn(request)));
  }

  private void eval(Call call) {
    int keys = checkedKeys(call, call.integer(2));
    run(call, cached(call, 1, /* pinned= */ false), keys);
  }

  private void evalsha(Call call) {
    int keys = call.request().length(1) == SHA_LENGTH ? checkedKeys(call, call.integer(2)) : 0;
    Script script = find(call, 1);
    if (script == null) {
      throw new CommandException("NOSCRIPT No matching script. Please use EVAL.");
    }
    run(call, script, keys);
  }

  private void run(Call call, Script script, int keys) {
    if (call.keyspace().isReplaying()) {
      scripting.replay(call, script, keys);
      return;
    }
    scripting.run(
        call,
        script.sha,
        /* isFunction= */ false,
        script.flags,
        (engine, run) -> engine.eval(run, script, keys));
  }

  private void load(Call call) {
    call.reply().bulk(cached(call, 2, /* pinned= */ true).sha);
  }

  private void exists(Call call) {
    call.reply().array(call.size() - 2);
    for (int i = 2; i < call.size(); i++) {
      call.reply().integer(find(call, i) != null);
    }
  }

  private void show(Call call) {
    Script script = find(call, 2);
    if (script == null) {
      throw new CommandException("NOSCRIPT No matching script.");
    }
    call.reply().bulk(script.source);
  }

  private void flush(Call call) {
    refuseIf(!isPlainFlush(call), "SCRIPT FLUSH only support SYNC|ASYNC option");
    // A primary does not know that a replica's client has flushed, and goes on sending EVALSHA.
    boolean keepsReplayed = call.holds(Condition.REPLICA) && !call.keyspace().isReplaying();
    scripting.cache().removeIf(script -> !(keepsReplayed && script.replayed));
    call.reply().ok();
  }

  private @Nullable Script find(Call call, int argument) {
    String sha = call.excerpt(argument);
    Script script = scripting.cache().get(sha);
    return script != null ? script : scripting.cache().get(sha.toLowerCase(Locale.ROOT));
  }

  /** The script whose source is an argument. It is cached if it compiles. */
  private Script cached(Call call, int argument, boolean pinned) {
    Request request = call.request();
    Script known =
        scripting
            .cache()
            .withSource(request.bytes(), request.offset(argument), request.length(argument));
    Script script = known != null ? known : Script.of(call.bytes(argument));
    if (call.keyspace().isReplaying()) {
      scripting.cache().addReplayed(script);
      return script;
    }
    if (known == null) {
      scripting.engineFor(call).compile(script);
    }
    if (known == null || pinned) {
      scripting.cache().add(script, pinned);
    }
    return script;
  }
}
