package io.roostkv.server.platform;

import java.time.InstantSource;
import javax.net.SocketFactory;

/**
 * The world outside one server. A test replaces its parts with ones that fail, stall or race.
 *
 * @param clock the time of day, by which keys expire
 * @param commandTicker times what clients ask for, such as BLPOP's timeout. It can jump ahead of
 *     {@code ticker} without breaking a link or a lease
 * @param sockets makes a replica's connection to its primary
 */
public record Environment(
    InstantSource clock, Ticker ticker, Ticker commandTicker, Disk disk, SocketFactory sockets) {
  public Environment(InstantSource clock, Ticker ticker, Disk disk, SocketFactory sockets) {
    this(clock, ticker, ticker, disk, sockets);
  }

  /** The real machine, with this clock. */
  public static Environment system(InstantSource clock) {
    return system(clock, Ticker.SYSTEM, Ticker.SYSTEM);
  }

  /** The real disk and network, with these clocks. */
  public static Environment system(InstantSource clock, Ticker ticker, Ticker commandTicker) {
    return new Environment(
        clock, ticker, commandTicker, new LocalDisk(), SocketFactory.getDefault());
  }
}
