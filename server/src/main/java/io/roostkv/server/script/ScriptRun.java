package io.roostkv.server.script;

import io.roostkv.server.command.BusyScripts;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.ScriptUnit;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.resp.Request;
import io.roostkv.server.script.lua.LuaError;
import io.roostkv.server.state.Condition;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One run of a script or function: what it may do, and when it has to stop. */
final class ScriptRun implements BusyScripts.Script, AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(ScriptRun.class);
  private static final long SERVING_PERIOD_NANOS = 1_000_000;
  private static final long POLLING_PERIOD_NANOS = 100_000;

  private final Call call;
  private final Request request;
  private final ScriptUnit unit;
  private final BusyScripts busyScripts;
  private final String name;
  private final boolean isFunction;
  private final @Nullable Replay replay;
  private final Ticker ticker;
  private final long startNanos;
  private final long thresholdNanos;
  private long servedNanos;
  // On the clock of the unit, when a command has last led to a poll.
  private long polledNanos;
  private boolean busy;
  private int protocol = 2;

  // A busy script runs its commands with this object's monitor held, and this flag is set under the
  // same monitor. So SCRIPT KILL cannot race with a script's first write.
  private volatile boolean killed;

  ScriptRun(
      Call call,
      ScriptUnit unit,
      String name,
      boolean isFunction,
      @Nullable Replay replay,
      BusyScripts busyScripts,
      Ticker ticker,
      long thresholdNanos) {
    this.replay = replay;
    this.call = call;
    this.request = call.request();
    this.unit = unit;
    this.name = name;
    this.isFunction = isFunction;
    this.thresholdNanos = thresholdNanos;
    this.busyScripts = busyScripts;
    this.ticker = ticker;
    startNanos = ticker.nanos();
    servedNanos = startNanos;
    polledNanos = unit.latestNanos();
  }

  /**
   * Applies the flags that the script or function has declared, if any.
   *
   * @throws CommandException if they do not let it run now
   */
  void admit(Optional<Set<ScriptFlag>> declared) {
    boolean readOnlyCommand = call.command().is(Flag.READONLY);
    Set<ScriptFlag> flags = declared.orElse(Set.of());
    if (readOnlyCommand || flags.contains(ScriptFlag.NO_WRITES)) {
      unit.forbidWrites();
    }
    CommandException.refuseIf(
        flags.contains(ScriptFlag.NO_CLUSTER) && call.holds(Condition.CLUSTERED),
        "Can not run script on cluster, 'no-cluster' flag is set.");
    if (declared.isEmpty() && replay == null && call.holds(Condition.STALE)) {
      throw new CommandException(CommandException.STALE);
    }
    if (declared.isEmpty() || flags.contains(ScriptFlag.ALLOW_CROSS_SLOT_KEYS)) {
      unit.allowCrossSlotKeys();
    }
    if (flags.contains(ScriptFlag.ALLOW_OOM)) {
      unit.ignoreMemoryLimit();
    }
    CommandException.refuseIf(
        readOnlyCommand && declared.isPresent() && !flags.contains(ScriptFlag.NO_WRITES),
        "Can not execute a script with write flag using *_ro command.");
  }

  Call call() {
    return call;
  }

  /** The command that has started it. Unlike {@link #call}, any thread may read it at any time. */
  Request request() {
    return request;
  }

  ScriptUnit unit() {
    return unit;
  }

  /** Null unless the script comes from an AOF or a primary. */
  @Nullable Replay replay() {
    return replay;
  }

  boolean isKilled() {
    return killed;
  }

  String name() {
    return name;
  }

  @Override
  public boolean isFunction() {
    return isFunction;
  }

  Duration duration() {
    return ticker.since(startNanos);
  }

  int protocol() {
    return protocol;
  }

  void setProtocol(int protocol) {
    this.protocol = protocol;
  }

  void execute(Request request) {
    if (!busy) {
      unit.run(request, protocol);
      return;
    }
    synchronized (this) {
      checkAlive();
      unit.run(request, protocol);
    }
  }

  /**
   * Stops a busy script and returns true, unless the script has written. Any thread may call this.
   */
  synchronized boolean kill() {
    boolean allowed = !unit.hasWritten();
    if (allowed) {
      killed = true;
    }
    return allowed;
  }

  /** Polls before a command, but does not read the clock again for each of many quick ones. */
  void pollIfDue() {
    if (killed
        || busyScripts.areStopping()
        || unit.latestNanos() - polledNanos > POLLING_PERIOD_NANOS) {
      polledNanos = unit.latestNanos();
      poll();
    }
  }

  /**
   * Once the script is busy, serves the other clients of this thread.
   *
   * @throws LuaError if the script has to stop
   */
  void poll() {
    long now = ticker.nanos();
    if (!killed && busyScripts.mustStop(unit.hasWritten(), now) && !kill()) {
      abort();
    }
    if (!killed && now - startNanos > thresholdNanos && now - servedNanos > SERVING_PERIOD_NANOS) {
      if (!busy) {
        busy = true;
        busyScripts.add(this);
        LOG.warn(
            "The script {} has run for {} ms. Other clients get BUSY until it ends, or {} KILL ends it",
            name,
            duration().toMillis(),
            isFunction ? "FUNCTION" : "SCRIPT");
      }
      call.session().channel().processEvents();
      servedNanos = ticker.nanos();
    }
    checkAlive();
  }

  @Override
  public void close() {
    unit.close();
    if (busy) {
      busyScripts.remove(this);
    }
  }

  private void checkAlive() {
    if (killed) {
      throw LuaError.reply("ERR Script killed by user with SCRIPT KILL...");
    }
  }

  private synchronized void abort() {
    LOG.error(
        "Stopped the script {} half way through its writes. They are not logged, and no snapshot will be saved",
        name);
    killed = true;
    unit.discardEffects();
    busyScripts.markAborted();
  }
}
