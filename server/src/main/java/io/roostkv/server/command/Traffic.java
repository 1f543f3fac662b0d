package io.roostkv.server.command;

import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToLongFunction;

/** Connections and commands since start-up, summed over threads when someone asks. */
public final class Traffic {
  private final CommandTable commands;
  private final List<Tally> threads = new CopyOnWriteArrayList<>();
  private final AtomicLong connectionsReceived = new AtomicLong();
  private final AtomicInteger connections = new AtomicInteger();

  public Traffic(CommandTable commands) {
    this.commands = commands;
  }

  public Session connected(InetSocketAddress remote) {
    connections.incrementAndGet();
    return new Session(connectionsReceived.incrementAndGet(), remote);
  }

  public void disconnected() {
    connections.decrementAndGet();
  }

  public int connections() {
    return connections.get();
  }

  public long connectionsReceived() {
    return connectionsReceived.get();
  }

  public long calls(CommandTable.Listing command) {
    return sum(tally -> tally.calls[command.index()]);
  }

  public long calls() {
    return sum(tally -> Arrays.stream(tally.calls).sum());
  }

  public long errorReplies() {
    return sum(tally -> tally.errors);
  }

  /** Keys that a reading command found. */
  public long hits() {
    return sum(tally -> tally.hits);
  }

  public long misses() {
    return sum(tally -> tally.misses);
  }

  public long inputBytes() {
    return sum(tally -> tally.inputBytes);
  }

  public long outputBytes() {
    return sum(tally -> tally.outputBytes);
  }

  Tally newTally() {
    var tally = new Tally(commands.all().size());
    threads.add(tally);
    return tally;
  }

  private long sum(ToLongFunction<Tally> counter) {
    return threads.stream().mapToLong(counter).sum();
  }
}
