package io.roostkv.server.platform;

import java.time.InstantSource;
import javax.net.SocketFactory;

/**
 * The world outside one server. A test replaces its parts with ones that fail, stall or race.
 *
 * @param clock the time of day
 * @param sockets makes a replica's connection to its primary
 * @param commandClock the time by which keys expire. Like {@code commandTicker}, which times
 *     blocking commands, it can jump without breaking a link or a lease
 */
public record Environment(
    InstantSource clock,
    Ticker ticker,
    Disk disk,
    SocketFactory sockets,
    InstantSource commandClock,
    Ticker commandTicker) {
  public Environment(InstantSource clock, Ticker ticker, Disk disk, SocketFactory sockets) {
    this(clock, ticker, disk, sockets, clock, ticker);
  }

  /** The real machine, with this clock. */
  public static Environment system(InstantSource clock) {
    return new Environment(clock, Ticker.SYSTEM, new LocalDisk(), SocketFactory.getDefault());
  }

  /** The real machine, on which commands have a time of their own. */
  public static Environment system(
      Ticker ticker, InstantSource commandClock, Ticker commandTicker) {
    return new Environment(
        InstantSource.system(),
        ticker,
        new LocalDisk(),
        SocketFactory.getDefault(),
        commandClock,
        commandTicker);
  }
}
