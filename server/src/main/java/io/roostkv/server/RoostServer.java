package io.roostkv.server;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.server.command.Server;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.Version;
import io.roostkv.server.keyspace.EvictionPolicy;
import io.roostkv.server.keyspace.Hashing;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceOptions;
import io.roostkv.server.metrics.Metrics;
import io.roostkv.server.metrics.MetricsEndpoint;
import io.roostkv.server.net.EventLoops;
import io.roostkv.server.net.RespService;
import io.roostkv.server.net.Tls;
import io.roostkv.server.net.Transport;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.storage.Background;
import io.roostkv.server.storage.Persistence;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A running server, in this JVM.
 *
 * <pre>{@code
 * try (RoostServer server = RoostServer.start()) {
 *   // Connect any Redis client to 127.0.0.1 at server.port().
 * }
 * }</pre>
 *
 * <p>Servers share nothing, so any number can run at once. They log through SLF4J and leave its
 * set-up to the caller.
 */
public final class RoostServer implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RoostServer.class);
  private static final Duration HEALTH_PATIENCE = Duration.ofSeconds(2);

  private final Config config;
  private final Deque<Runnable> closers = new ArrayDeque<>();
  private final CountDownLatch closed = new CountDownLatch(1);

  private @Nullable RuntimeException closeFailure;

  private RoostServer(Config config) {
    this.config = config;
  }

  /** Starts a server with the default settings, on free ports of 127.0.0.1. */
  public static RoostServer start() {
    return builder().start();
  }

  public static Builder builder() {
    return new Builder();
  }

  /** The port for Redis clients: the plain one, or the TLS port if there is no other. */
  public int port() {
    return config.get(config.get(Settings.PORT) != 0 ? Settings.PORT : Settings.TLS_PORT);
  }

  /**
   * The port of {@code /metrics} and {@code /health}.
   *
   * @throws IllegalStateException if {@code metrics-port} is {@code off}
   */
  public int metricsPort() {
    return config
        .get(Settings.METRICS_PORT)
        .orElseThrow(() -> new IllegalStateException("metrics-port is off"));
  }

  /** Waits until the server has been closed, by {@link #close} or by a client's SHUTDOWN. */
  public void awaitClose() throws InterruptedException {
    closed.await();
  }

  /**
   * Disconnects all clients, and returns once the data is saved, the threads have ended and the
   * memory is free.
   *
   * @throws UncheckedIOException if the data could not be saved
   */
  @Override
  public synchronized void close() {
    // Last opened, first closed: the threads must end before the memory that they read goes.
    RuntimeException failure = null;
    while (!closers.isEmpty()) {
      try {
        closers.pop().run();
      } catch (RuntimeException e) {
        LOG.error("{}", e.getMessage());
        failure = e;
      }
    }
    closeFailure = failure != null ? failure : closeFailure;
    closed.countDown();
    if (closeFailure != null) {
      throw closeFailure;
    }
  }

  private synchronized void open(InstantSource clock) {
    closers.push(config.get(Settings.PLUGIN)::close);
    var keyspace =
        new Keyspace(
            keyspaceOptions(), hashing(), new PagePool(MemoryBudget.offHeapBytes()), clock);
    closers.push(keyspace::close);
    config.follow(
        () -> {
          keyspace.switchTo(hashing());
          keyspace.limitMemory(
              config.get(Settings.MAXMEMORY),
              EvictionPolicy.of(config.get(Settings.MAXMEMORY_POLICY)));
        });
    var server = new Server(config, keyspace, AllCommands.TABLE, this::closeInBackground);
    var background = new Background();
    var persistence = new Persistence(server, background);
    var replication =
        new Replication(
            server,
            background,
            persistence,
            config.get(Settings.TLS_REPLICATION) ? Tls.forReplica(config) : null);
    List.of(persistence, replication).forEach(server::add);
    List.<Runnable>of(persistence::close, background::close, replication::close)
        .forEach(closers::push);
    persistence.open();
    replication.prepare();
    EventLoops loops =
        EventLoops.start("roost", config.get(Settings.THREADS), config.get(Settings.TRANSPORT));
    closers.push(loops::close);
    config.settle(Settings.TRANSPORT, loops.transport().label());
    config.get(Settings.METRICS_PORT).ifPresent(port -> openMetrics(port, server, loops));
    new RespService(server, loops, persistence).start();
    replication.start();
    announce();
    closers.addLast(() -> LOG.info("Stopped"));
  }

  /** A scrape takes milliseconds, so it gets a thread of its own. */
  private void openMetrics(int wantedPort, Server server, EventLoops dataLoops) {
    var metrics = new Metrics(server);
    closers.push(metrics::close);
    EventLoops loop = EventLoops.start("roost-metrics", 1, Transport.NIO.label());
    closers.push(loop::close);
    int port =
        loop.listen(
            config.get(Settings.BIND),
            wantedPort,
            Settings.METRICS_PORT.name(),
            channel ->
                MetricsEndpoint.serve(
                    channel, metrics, () -> dataLoops.respondWithin(HEALTH_PATIENCE)));
    config.settle(Settings.METRICS_PORT, Integer.toString(port));
  }

  private KeyspaceOptions keyspaceOptions() {
    return new KeyspaceOptions(
        config.get(Settings.SHARDS),
        config.get(Settings.CHOICES),
        config.get(Settings.ROUTE_HASH),
        config.get(Settings.SEED));
  }

  private Hashing hashing() {
    return new Hashing(
        config.get(Settings.TABLE),
        config.get(Settings.HASH),
        config.get(Settings.LOAD_FACTOR),
        config.get(Settings.FLOOD_GUARD));
  }

  private void announce() {
    if (config.get(Settings.SEED).isPresent()) {
      LOG.warn("A fixed seed defeats the secret: whoever knows it can make keys collide");
    }
    if (!config.get(Settings.PROTECTED_MODE)
        && config.get(Settings.REQUIREPASS).isEmpty()
        && !config.get(Settings.BIND).stream()
            .allMatch(binding -> binding.address().isLoopbackAddress())) {
      LOG.warn(
          "There is no password: whoever can reach port {} can read and change every key", port());
    }
    LOG.info(
        "Roost {} is ready to accept connections on {}:{} (transport {}, threads {}, table {}, hash {}, metrics-port {})",
        Version.ROOST,
        config.get(Settings.BIND).get(0).address().getHostAddress(),
        port(),
        config.text(Settings.TRANSPORT),
        config.text(Settings.THREADS),
        config.text(Settings.TABLE),
        config.text(Settings.HASH),
        config.text(Settings.METRICS_PORT));
  }

  /** An event loop cannot wait for its own end. */
  private void closeInBackground() {
    var thread = new Thread(this::close, "roost-shutdown");
    thread.setUncaughtExceptionHandler((ended, logged) -> {});
    thread.start();
  }

  /**
   * Settings for a server. They are those of {@code roost server}, except that ports start free.
   */
  public static final class Builder {
    private final Map<String, String> settings = new HashMap<>();
    private InstantSource clock = InstantSource.system();
    private @Nullable Path file;

    private Builder() {
      set(Settings.PORT.name(), "0");
      set(Settings.METRICS_PORT.name(), "0");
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
      ConfigFile read = ConfigFile.read(file);
      if (!read.ignored().isEmpty()) {
        LOG.warn(
            "These settings in {} have no effect in Roost: {}",
            file,
            String.join(", ", read.ignored()));
      }
      settings.putAll(read.settings());
      this.file = file.toAbsolutePath();
      return this;
    }

    /** Replaces the clock that keys expire by, so that a test need not sleep. */
    public Builder clock(InstantSource clock) {
      this.clock = requireNonNull(clock);
      return this;
    }

    /**
     * Starts a server. It accepts connections when this returns.
     *
     * @throws IllegalArgumentException if a setting is wrong
     * @throws UncheckedIOException if a port cannot be had, or the data cannot be loaded
     */
    public RoostServer start() {
      var server = new RoostServer(new Config(settings));
      server.config.setFile(file);
      try {
        server.open(clock);
      } catch (RuntimeException | Error e) {
        server.close();
        throw e;
      }
      return server;
    }
  }
}
