package io.roostkv.server.command;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * The scripts that have run for longer than {@code busy-reply-threshold}. While there is one,
 * nearly every command is refused.
 */
public final class BusyScripts {
  /** A running script. */
  public interface Script {
    /** Whether FCALL has started it, and not EVAL. */
    boolean isFunction();
  }

  private final Keyspace keyspace;
  private final ServerState state;
  private final Ticker ticker;
  private final List<Script> busy = new CopyOnWriteArrayList<>();

  private volatile boolean exclusive;

  // When the server stops: from this moment, a script that has written is stopped too.
  private volatile OptionalLong abortNanos = OptionalLong.empty();

  public BusyScripts(Keyspace keyspace, Config config, Ticker ticker) {
    this.ticker = ticker;
    state = keyspace.state();
    this.keyspace = keyspace;
    config.follow(() -> exclusive = config.get(Settings.SCRIPT_LOCKING).equals("exclusive"));
  }

  /** Whether a script takes every lock, and not only those of its KEYS. */
  public boolean areExclusive() {
    return exclusive;
  }

  public List<Script> all() {
    return List.copyOf(busy);
  }

  public synchronized void add(Script script) {
    busy.add(script);
    update();
  }

  public synchronized void remove(Script script) {
    busy.remove(script);
    update();
  }

  /**
   * Waits until no script is running or one has become busy, and returns true in the second case.
   * Redis, with its one thread, would start a command at just that point.
   */
  public boolean await(KeyspaceSession session) {
    if (!state.is(Condition.BUSY) && session.holdsNoLock()) {
      try {
        session.lockAll();
        session.finish();
      } catch (BusyException e) {
        return true;
      }
    }
    return state.is(Condition.BUSY);
  }

  /**
   * For a server that stops: ends every script that has not written, and after {@code grace} the
   * others too.
   */
  public void stopAll(Duration grace) {
    abortNanos = OptionalLong.of(ticker.nanos() + grace.toNanos());
  }

  /** Undoes {@link #stopAll}, for a server that stays up after all. */
  public void resume() {
    abortNanos = OptionalLong.empty();
  }

  /** Whether {@link #stopAll} is in force. */
  public boolean areStopping() {
    return abortNanos.isPresent();
  }

  /** Whether {@link #stopAll} wants a script to end now. */
  public boolean mustStop(boolean hasWritten, long nowNanos) {
    OptionalLong abort = abortNanos;
    return abort.isPresent() && (!hasWritten || nowNanos - abort.getAsLong() >= 0);
  }

  /**
   * Records that a script was stopped half way through its writes. From then on neither clients nor
   * snapshots may read the data.
   */
  public synchronized void markAborted() {
    state.set(Condition.INCONSISTENT, true);
    update();
  }

  /** Undoes {@link #markAborted}, for a caller that is about to replace all the data. */
  public synchronized void forgetAbort() {
    state.set(Condition.INCONSISTENT, false);
    update();
  }

  public CommandException refusal() {
    return new CommandException(
        "BUSY Redis is busy running a script. You can only call "
            + (busy.stream().anyMatch(Script::isFunction) ? "FUNCTION" : "SCRIPT")
            + " KILL or SHUTDOWN NOSAVE.");
  }

  private void update() {
    boolean anyBusy = !busy.isEmpty() || state.is(Condition.INCONSISTENT);
    state.set(Condition.BUSY, anyBusy);
    keyspace.locks().setBusy(anyBusy);
  }
}
