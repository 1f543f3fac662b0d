package io.roostkv.server.spi;

import java.net.URI;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Optional;
import java.util.OptionalInt;

/** One server, through all its restarts. The API's classes document these methods. */
public interface ServerControl {
  /**
   * Where a server is in its stream of replication.
   *
   * @param primaryPort the port that it follows, or empty for a primary
   */
  record Position(boolean isRunning, OptionalInt primaryPort, boolean isLinkUp, long offset) {}

  String host();

  int port();

  Optional<Integer> metricsPort();

  URI uri();

  InstantSource clock();

  Position position();

  void advance(Duration time);

  void reset();

  int dropConnections();

  void delayReplies(Duration delay);

  void stop();

  void restart();

  void awaitClose() throws InterruptedException;

  void close();
}
