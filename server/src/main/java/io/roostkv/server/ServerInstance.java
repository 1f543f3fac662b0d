package io.roostkv.server;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.ClusterModule;
import io.roostkv.server.cluster.host.HostClients;
import io.roostkv.server.cluster.host.HostData;
import io.roostkv.server.cluster.host.HostRole;
import io.roostkv.server.cluster.host.HostWrites;
import io.roostkv.server.cluster.host.ServerHost;
import io.roostkv.server.command.FunctionStore;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.config.ResourceLimits;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.config.Version;
import io.roostkv.server.exec.Replayer;
import io.roostkv.server.exec.WaiterService;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.keyspace.EvictionPolicy;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.metrics.MetricsEndpoint;
import io.roostkv.server.metrics.MetricsRoutes;
import io.roostkv.server.net.ConnectionLimit;
import io.roostkv.server.net.EventLoops;
import io.roostkv.server.net.RespService;
import io.roostkv.server.net.Tls;
import io.roostkv.server.net.Transport;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.OpenFiles;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.script.Scripting;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.storage.GracefulShutdown;
import io.roostkv.server.storage.Persistence;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Wires together the parts of one server, and starts and closes them in order. It is internal:
 * programs use {@link RoostServer}.
 */
public final class ServerInstance implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ServerInstance.class);
  private static final Duration HEALTH_TIMEOUT = Duration.ofSeconds(2);

  private final Config config;
  private final Environment environment;
  private final Teardown teardown;
  private final CompletableFuture<Boolean> closeRequested = new CompletableFuture<>();
  private final CompletableFuture<Boolean> startEnded = new CompletableFuture<>();
  private final CompletableFuture<Optional<RuntimeException>> closed = new CompletableFuture<>();
  // Set if a thread that serves clients could not be stopped, and so may still read the data.
  private volatile boolean dataInUse;
  private volatile @Nullable ServerContext running;

  /**
   * Creates a server without starting it; call {@link #start} next. Any thread may close the
   * server, even before it has started.
   */
  public ServerInstance(Config config, Environment environment) {
    this.config = config;
    this.environment = environment;
    this.teardown = new Teardown(environment.ticker());
  }

  public Config config() {
    return config;
  }

  /**
   * Opens the ports and loads the data. If that fails, the server is closed again.
   *
   * @return false if the server was closed before it was ready
   */
  public boolean start() {
    // This is the server's only non-daemon thread, so the JVM lives exactly as long as the server
    // is open.
    var lifecycle = new Thread(this::closeWhenRequested, "roost-lifecycle");
    lifecycle.setDaemon(false);
    lifecycle.start();
    try {
      open();
      return true;
    } catch (RuntimeException | Error e) {
      boolean wasCancelled = !closeRequested.complete(true);
      startEnded.complete(true);
      closed.join();
      if (wasCancelled) {
        LOG.info("Stopped before the data was loaded");
        return false;
      }
      throw e;
    } finally {
      startEnded.complete(true);
    }
  }

  public void awaitClose() throws InterruptedException {
    try {
      closed.get();
    } catch (ExecutionException e) {
      throw new IllegalStateException(e);
    }
  }

  /**
   * Does what SHUTDOWN does with these options, and so stays up if the data cannot be saved.
   * Returns as soon as it is known whether the server will close; use {@link #awaitClose} to wait
   * for the close itself.
   *
   * @throws UncheckedIOException if saving makes no progress
   */
  public void shutDown(String options) {
    ServerContext server = running;
    if (server == null) {
      closeRequested.complete(true);
      return;
    }
    var bounded = new Teardown(environment.ticker());
    bounded.trackProgress(server.subsystem(Persistence.class)::progress);
    bounded.add(
        "saving the data",
        this::shutdownTimeout,
        () -> {
          server.busyScripts().stopAll(shutdownTimeout());
          if (!GracefulShutdown.start(
                  server,
                  Stream.of(options.split(" ", -1))
                      .filter(word -> !word.equals("default"))
                      .map(word -> GracefulShutdown.Option.valueOf(word.toUpperCase(Locale.ROOT)))
                      .collect(Collectors.toSet()))
              .join()) {
            server.busyScripts().resume();
          }
        });
    RuntimeException failure = bounded.run();
    if (failure != null) {
      throw failure;
    }
  }

  /** See {@link RoostServer#close}. */
  @Override
  public void close() {
    closeRequested.complete(true);
    closed
        .join()
        .ifPresent(
            failure -> {
              throw failure;
            });
  }

  private void open() {
    teardown.add("closing the plugins", config.get(Settings.PLUGIN)::close);
    Optional<ClusterModule> clusterModule =
        config.get(Settings.CLUSTER_ENABLED) ? Optional.of(ClusterModule.load()) : Optional.empty();
    // The command table is built before the node is opened.
    var clusterNode = new CompletableFuture<ClusterModule.Node>();
    Keyspace keyspace = openKeyspace();
    var server =
        new ServerContext(
            config,
            environment,
            keyspace,
            clusterModule
                .map(module -> AllCommands.with(module.commands(clusterNode::join)))
                .orElse(AllCommands.TABLE),
            () -> closeRequested.complete(true));
    config.follow(
        () ->
            server
                .evictor()
                .configure(
                    ResourceLimits.dataBytes(config, MemoryBudget.OF_THIS_PROCESS),
                    EvictionPolicy.of(config.get(Settings.MAXMEMORY_POLICY))));
    server.blockedClients().setServer(new WaiterService(server));
    var scripting = new Scripting(config);
    teardown.add(
        "closing Lua",
        () -> {
          if (!dataInUse) {
            scripting.close();
          }
        });
    var background = new BackgroundThreads(environment.ticker());
    var persistence = new Persistence(server, background);
    teardown.add("saving the data", persistence::close);
    teardown.add("the background threads", background::close);
    teardown.trackProgress(persistence::progress);
    Supplier<SSLContext> linkTls = encryptsLinks() ? Tls.forLinks(config) : null;
    var replication = new Replication(server, background, persistence, linkTls);
    teardown.add("stopping replication", replication::close);
    List.of(scripting, persistence, replication).forEach(server::add);
    server.setStaleness(
        () -> !config.get(ReplicationSettings.REPLICA_SERVE_STALE_DATA) && !replication.isLinkUp());
    replication.prepare();

    keyspace.setLoading(persistence.hasFolder());
    Optional<ClusterModule.Node> node =
        clusterModule.map(
            module ->
                module.open(clusterHost(server, background, linkTls, persistence, replication)));
    node.ifPresent(clusterNode::complete);
    node.ifPresent(server::setCluster);
    node.ifPresent(opened -> teardown.add("closing the cluster port", opened::close));
    RespService service = openPorts(server, replication);
    CompletableFuture<?> unused = closeRequested.thenRun(persistence::cancelLoad);
    persistence.load();
    replication.start();
    keyspace.setLoading(false);
    service.startMaintenance();
    node.ifPresent(ClusterModule.Node::start);
    // A node stops before its connections close, as it needs their threads to give up its role.
    node.ifPresent(started -> teardown.add("stopping the node", started::close));
    teardown.add(
        "waiting for replicas",
        this::shutdownTimeout,
        () -> {
          server.busyScripts().stopAll(shutdownTimeout());
          server.shutdown().beginIrrevocably().join();
        });
    running = server;
    announce(server);
  }

  private ClusterHost clusterHost(
      ServerContext server,
      BackgroundThreads background,
      @Nullable Supplier<SSLContext> linkTls,
      Persistence persistence,
      Replication replication) {
    Keyspace keyspace = server.keyspace();
    Journal journal = server.journal();
    CommitGate gate = server.commitGate();
    return new ServerHost(
        config,
        environment,
        background,
        linkTls,
        server.runId(),
        server.pause(),
        keyspace,
        new HostRole(replication, gate, journal, keyspace),
        new HostWrites(journal, gate),
        new HostData(
            keyspace,
            journal,
            server.evictor(),
            server.watchedKeys(),
            server.writeGate(),
            server.commands(),
            server.subsystem(FunctionStore.class),
            persistence,
            () -> new Replayer(server)),
        new HostClients(
            server.clients(),
            server.access(),
            server.blockedClients(),
            server.pubSub(),
            gate,
            server.pause()),
        persistence);
  }

  private boolean encryptsLinks() {
    return config.get(Settings.CLUSTER_ENABLED)
        ? config.get(AccessSettings.TLS_PORT) != 0
        : config.get(ReplicationSettings.TLS_REPLICATION);
  }

  private Keyspace openKeyspace() {
    MemoryBudget memory = MemoryBudget.OF_THIS_PROCESS;
    var keyspace =
        new Keyspace(
            routingOptions(),
            hashingOptions(),
            new PagePool(memory.poolBytes(), memory.dataHeapBytes()),
            environment.clock(),
            config.get(Settings.DATABASES));
    teardown.add(
        "freeing the memory",
        () -> {
          if (!dataInUse) {
            keyspace.close();
          }
        });
    config.follow(() -> keyspace.switchTo(hashingOptions()));
    return keyspace;
  }

  private RespService openPorts(ServerContext server, Replication replication) {
    EventLoops loops =
        EventLoops.start("roost", config.get(Settings.THREADS), config.get(Settings.TRANSPORT));
    teardown.add(
        "closing the connections",
        () -> {
          loops.close();
          dataInUse = !loops.haveEnded();
        });
    config.settle(Settings.TRANSPORT, loops.transport().label());
    var limits = new ResourceLimits(MemoryBudget.OF_THIS_PROCESS, OpenFiles.ofThisProcess());
    limits.applyTo(config);
    var probes =
        new MetricsEndpoint.Probes(
            () -> loops.respondWithin(HEALTH_TIMEOUT), () -> whyNotReady(server, replication));
    config
        .get(Settings.METRICS_PORT)
        .ifPresent(port -> openMetrics(port, server, probes, limits.metricsSockets()));
    var service = new RespService(server, loops);
    service.listen();
    return service;
  }

  /**
   * Opens the metrics port on an event loop of its own, because a scrape takes milliseconds and
   * would delay clients.
   */
  private void openMetrics(
      int wantedPort, ServerContext server, MetricsEndpoint.Probes probes, int sockets) {
    var metrics = new MetricsRoutes(server);
    teardown.add("closing the metrics", metrics::close);
    EventLoops loop = EventLoops.start("roost-metrics", 1, Transport.NIO.label());
    teardown.add("closing the metrics port", loop::close);
    int port =
        loop.listen(
            config.get(Settings.BIND),
            wantedPort,
            Settings.METRICS_PORT.name(),
            new ConnectionLimit(() -> sockets),
            MetricsEndpoint.initializer(metrics, probes, sockets));
    config.settle(Settings.METRICS_PORT, Integer.toString(port));
  }

  private Optional<String> whyNotReady(ServerContext server, Replication replication) {
    if (!startEnded.isDone()) {
      return Optional.of("The data is being loaded.");
    } else if (server.shutdown().isInProgress()) {
      return Optional.of("The server is shutting down.");
    } else if (server.writeGate().diskRefusal() != null) {
      return Optional.of("The disk cannot be written.");
    }
    if (server
        .clusterStatus()
        .self()
        .filter(self -> self.health() != ClusterStatus.Health.IN_SYNC)
        .isPresent()) {
      return Optional.of("This node is not in sync with its cluster.");
    }
    return replication.isReady()
        ? Optional.empty()
        : Optional.of("This replica lacks its primary's data.");
  }

  private void closeWhenRequested() {
    closeRequested.join();
    RuntimeException failure = null;
    try {
      var loading = new Teardown(environment.ticker());
      loading.add("stopping the load", startEnded::join);
      failure = loading.run();
      failure = failure != null ? failure : teardown.run();
      if (running != null) {
        LOG.info("Stopped");
      }
    } finally {
      closed.complete(Optional.ofNullable(failure));
    }
  }

  private Duration shutdownTimeout() {
    return Duration.ofSeconds(config.get(ReplicationSettings.SHUTDOWN_TIMEOUT));
  }

  int port() {
    return config.get(config.get(Settings.PORT) != 0 ? Settings.PORT : AccessSettings.TLS_PORT);
  }

  private RoutingOptions routingOptions() {
    return new RoutingOptions(
        config.get(Settings.SHARDS),
        config.get(Settings.CHOICES),
        config.get(Settings.ROUTE_HASH),
        config.get(Settings.SEED));
  }

  private HashingOptions hashingOptions() {
    return new HashingOptions(
        config.get(Settings.TABLE),
        config.get(Settings.HASH),
        config.get(Settings.LOAD_FACTOR),
        config.get(Settings.FLOOD_GUARD),
        config.get(Settings.BALANCE_SLACK));
  }

  private void announce(ServerContext server) {

    if (!config.get(Settings.ROUTE_HASH).equals(HashFamilies.SIPHASH)) {
      LOG.warn(
          "route-hash {} lets whoever chooses keys aim them at a few shards, which the flood guard cannot undo. If strangers choose them, add --route-hash siphash",
          config.text(Settings.ROUTE_HASH));
    }
    if (config.get(Settings.SEED).isPresent()) {
      LOG.warn("A fixed seed defeats the secret: whoever knows it can make keys collide");
    }
    if (!config.get(AccessSettings.PROTECTED_MODE)
        && server.access().users().isOpen()
        && !config.get(Settings.BIND).stream()
            .allMatch(binding -> binding.address().isLoopbackAddress())) {
      LOG.warn(
          "There is no password: whoever can reach port {} can read and change every key", port());
    }
    LOG.info(
        "Roost {} is ready to accept connections on {} (transport {}, threads {}, table {}, hash {}, metrics-port {}, {})",
        Version.ROOST,
        Stream.concat(
                Stream.of(
                        config.get(Settings.BIND).get(0).address().getHostAddress() + ":" + port())
                    .filter(address -> port() != 0),
                config.fileIn(Settings.UNIXSOCKET).map(Path::toString).stream())
            .collect(Collectors.joining(" and ")),
        config.text(Settings.TRANSPORT),
        config.text(Settings.THREADS),
        config.text(Settings.TABLE),
        config.text(Settings.HASH),
        config.text(Settings.METRICS_PORT),
        server.subsystem(Persistence.class).hasFolder()
            ? "dir " + config.text(StorageSettings.DIR)
            : "in memory only");
  }
}
