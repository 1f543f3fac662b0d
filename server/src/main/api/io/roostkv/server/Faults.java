package io.roostkv.server;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.spi.ServerControl;
import java.time.Duration;

/**
 * Makes a server fail on demand, to test how its clients cope. Each fault has taken effect when its
 * method returns.
 */
public final class Faults {
  private final ServerControl control;

  Faults(ServerControl control) {
    this.control = control;
  }

  /**
   * Closes every client's connection, and drops the replies that have not been sent. Replicas stay
   * connected.
   *
   * @return how many connections there were
   */
  public int dropConnections() {
    return control.dropConnections();
  }

  /**
   * Holds back all that is sent to clients, each piece for this long. Commands still run at once,
   * so a client that times out cannot tell whether its write has happened.
   *
   * <p>A delay of zero ends the fault and sends what is held, as {@link RoostServer#reset} does.
   * {@link RoostServer#advance} counts towards the delay.
   */
  public void delayReplies(Duration delay) {
    control.delayReplies(requireNonNull(delay));
  }

  /** Stops the server, so that connections are refused until {@link #restart}. */
  public void stop() {
    control.stop();
  }

  /**
   * Starts the server again, on the same ports and with the same keys and functions. If it is
   * running, it is stopped first. As in Redis, a restart forgets cached scripts, and the users and
   * settings that commands have changed.
   */
  public void restart() {
    control.restart();
  }
}
