package io.roostkv.server.platform;

import java.time.InstantSource;
import javax.net.SocketFactory;

/**
 * The world outside one server. A test replaces its parts with ones that fail, stall or race.
 *
 * @param clock the time of day, by which keys expire
 * @param sockets makes a replica's connection to its primary
 */
public record Environment(InstantSource clock, Ticker ticker, Disk disk, SocketFactory sockets) {
  /** The real machine, with this clock. */
  public static Environment system(InstantSource clock) {
    return new Environment(clock, Ticker.SYSTEM, new LocalDisk(), SocketFactory.getDefault());
  }
}
