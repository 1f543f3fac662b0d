package io.roostkv.server.command;

import io.roostkv.server.keyspace.KeyspaceObserver;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** The threads' tallies, summed when someone asks. */
public final class Traffic {
  private static final long RATE_NANOS = 1_000_000_000;

  private final int commands;
  private final KeyspaceObserver keyspace;
  private final List<Tally> threads = new CopyOnWriteArrayList<>();
  private final Tally retired;
  private Tally atReset;
  private long expiredAtReset;
  private long evictedAtReset;
  private long rateFromNanos = System.nanoTime();
  private long rateFromCalls;
  private long callsPerSecond;

  Traffic(CommandTable commands, KeyspaceObserver keyspace) {
    this.commands = commands.all().size();
    this.keyspace = keyspace;
    this.atReset = new Tally(this.commands);
    this.retired = new Tally(this.commands);
  }

  /** For metrics, whose counters never go back. */
  public synchronized Tally sinceStart() {
    var total = new Tally(commands);
    total.add(retired, 1);
    threads.forEach(tally -> total.add(tally, 1));
    return total;
  }

  public synchronized Tally sinceReset() {
    Tally total = sinceStart();
    total.add(atReset, -1);
    return total;
  }

  public synchronized long expiredKeysSinceReset() {
    return keyspace.expiredKeys() - expiredAtReset;
  }

  public synchronized long evictedKeysSinceReset() {
    return keyspace.evictedKeys() - evictedAtReset;
  }

  public synchronized void reset() {
    atReset = sinceStart();
    expiredAtReset = keyspace.expiredKeys();
    evictedAtReset = keyspace.evictedKeys();
  }

  /** Over the last whole second. */
  public synchronized long callsPerSecond() {
    return callsPerSecond;
  }

  /** Must be called several times a second. */
  public synchronized void updateRate() {
    long nanos = System.nanoTime() - rateFromNanos;
    if (nanos >= RATE_NANOS) {
      long calls = sinceStart().get(Tally.PerCommand.CALLS);
      callsPerSecond = Math.round((double) (calls - rateFromCalls) * 1e9 / (double) nanos);
      rateFromCalls = calls;
      rateFromNanos += nanos;
    }
  }

  Tally newTally() {
    var tally = new Tally(commands);
    threads.add(tally);
    return tally;
  }

  /** Keeps the counts of a thread that has ended, but not its tally. */
  synchronized void retire(Tally tally) {
    if (threads.remove(tally)) {
      retired.add(tally, 1);
    }
  }
}
