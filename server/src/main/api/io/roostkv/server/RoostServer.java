package io.roostkv.server;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.spi.Blueprint;
import io.roostkv.server.spi.ServerControl;
import io.roostkv.server.spi.ServerFactory;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A running server, in this JVM.
 *
 * <pre>{@code
 * try (RoostServer server = RoostServer.start()) {
 *   // Connect any Redis client to server.uri().
 * }
 * }</pre>
 *
 * <p>Servers share nothing, so any number can run at once. They log through SLF4J and leave its
 * set-up to the caller. Any thread may call any method.
 */
public final class RoostServer implements AutoCloseable {
  final ServerControl control;

  RoostServer(Blueprint blueprint) {
    control = ServerFactory.INSTANCE.start(blueprint);
  }

  /** Starts a server with the default settings, on free ports of 127.0.0.1. */
  public static RoostServer start() {
    return builder().start();
  }

  public static Builder builder() {
    return new Builder();
  }

  /**
   * Where a client connects, such as {@code redis://127.0.0.1:40123}. It has the password if {@code
   * requirepass} is set, and starts with {@code rediss} if there is only a TLS port.
   *
   * @throws IllegalStateException if the server has only a Unix socket
   */
  public URI uri() {
    return control.uri();
  }

  /** The address for clients in this JVM: 127.0.0.1, unless {@code bind} names another. */
  public String host() {
    return control.host();
  }

  /**
   * The port for Redis clients: the plain one, or the TLS port if there is no other. With only a
   * Unix socket it is 0.
   */
  public int port() {
    return control.port();
  }

  /**
   * The port of {@code /metrics}, {@code /health} and {@code /ready}.
   *
   * @throws IllegalStateException if {@code metrics-port} is {@code off}
   */
  public int metricsPort() {
    return control
        .metricsPort()
        .orElseThrow(() -> new IllegalStateException("metrics-port is off"));
  }

  /** The server's time of day, for code under test that should agree with it. */
  public InstantSource clock() {
    return control.clock();
  }

  /**
   * Moves the server's clock ahead, from where it goes on running. When this returns, the keys and
   * fields that were due have expired, their notifications have been sent, and blocking commands,
   * pauses and idle connections have timed out. Replication and a cluster's leases keep to real
   * time.
   *
   * @throws IllegalArgumentException if the time is negative, or the clock would be over 100 years
   *     ahead
   */
  public void advance(Duration time) {
    control.advance(requireNonNull(time));
  }

  /**
   * Puts the keys, functions, scripts, users, settings, statistics and clock back as they were at
   * the start, and ends all {@linkplain #faults faults}. Blocked commands time out. Connections
   * stay open, except those of users that no longer exist.
   *
   * @throws IllegalStateException if the server has started with over 16 MiB of data, of which it
   *     keeps no copy
   */
  public void reset() {
    control.reset();
  }

  public Faults faults() {
    return new Faults(control);
  }

  /** Waits until the server has been closed, by {@link #close} or by a client's SHUTDOWN. */
  public void awaitClose() throws InterruptedException {
    control.awaitClose();
  }

  /**
   * Waits up to {@code shutdown-timeout} for replicas to catch up, disconnects all clients, and
   * returns once the data is saved, the threads have ended and the memory is free. It gives up on a
   * step that makes no progress for a minute.
   *
   * @throws UncheckedIOException if the data could not be saved
   */
  @Override
  public void close() {
    control.close();
  }

  /**
   * Settings for a server. They are those of {@code roost server}, except that ports start free.
   */
  public static final class Builder {
    private final Map<String, String> settings = new HashMap<>();
    private @Nullable InstantSource clock;
    private @Nullable Path file;
    private boolean isDaemon;

    private Builder() {
      set("port", "0");
      set("metrics-port", "0");
    }

    /** Gives a setting by its flag's name, as in {@code set("table", "linear")}. */
    public Builder set(String name, String value) {
      settings.put(requireNonNull(name), requireNonNull(value));
      return this;
    }

    /**
     * Takes the settings of a file in the style of redis.conf, which CONFIG REWRITE will write to.
     *
     * @throws IllegalArgumentException naming the line, if the file has a fault
     */
    public Builder configFile(Path file) {
      settings.putAll(ServerFactory.INSTANCE.readSettings(file));
      this.file = file.toAbsolutePath();
      return this;
    }

    /** Lets the JVM end while the server is open. It then saves nothing more. */
    public Builder daemon() {
      isDaemon = true;
      return this;
    }

    /** Replaces the clock that keys expire by. {@link RoostServer#advance} adds to its time. */
    public Builder clock(InstantSource clock) {
      this.clock = requireNonNull(clock);
      return this;
    }

    /**
     * Starts a server. It has loaded its data and accepts connections when this returns.
     *
     * @throws IllegalArgumentException if a setting is wrong
     * @throws UncheckedIOException if a port cannot be had, or the data cannot be loaded
     */
    public RoostServer start() {
      return new RoostServer(blueprint());
    }

    /** Starts a primary and some replicas with these settings, and waits until they are in sync. */
    public RoostGroup startWithReplicas(int replicas) {
      return RoostGroup.startWithReplicas(blueprint(), replicas);
    }

    /**
     * Starts a cluster of nodes with these settings, and waits until it serves every slot.
     *
     * @throws IllegalArgumentException if roost-cluster is not on the class path
     */
    public RoostGroup startCluster(int primaries, int replicasEach) {
      return RoostGroup.startCluster(blueprint(), primaries, replicasEach);
    }

    private Blueprint blueprint() {
      return new Blueprint(settings, file, clock, isDaemon);
    }
  }
}
