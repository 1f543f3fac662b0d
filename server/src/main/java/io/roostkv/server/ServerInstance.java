package io.roostkv.server;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.ClusterModule;
import io.roostkv.server.cluster.Departure;
import io.roostkv.server.cluster.host.HostClients;
import io.roostkv.server.command.BusyScripts;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.config.ResourceLimits;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.metrics.BigKeys;
import io.roostkv.server.metrics.Health;
import io.roostkv.server.metrics.MetricsEndpoint;
import io.roostkv.server.metrics.MetricsRoutes;
import io.roostkv.server.metrics.Sources;
import io.roostkv.server.net.ConnectionLimit;
import io.roostkv.server.net.EventLoops;
import io.roostkv.server.net.RespService;
import io.roostkv.server.net.Transport;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.OpenFiles;
import io.roostkv.server.platform.ThreadTracker;
import io.roostkv.server.replication.MigrateCommand;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.replication.ReplicationCommands;
import io.roostkv.server.replication.WaitCommands;
import io.roostkv.server.session.commands.ClusterClientCommands;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerRun;
import io.roostkv.server.state.ServerState;
import io.roostkv.server.storage.Persistence;
import io.roostkv.server.storage.Shutdown;
import io.roostkv.server.storage.SnapshotFiles;
import io.roostkv.server.storage.StorageCommands;
import io.roostkv.server.tls.LinkTls;
import io.roostkv.server.type.TypeModule;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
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
  private final List<TypeModule> modules;
  private final Teardown teardown;
  private final CompletableFuture<Boolean> closeRequested = new CompletableFuture<>();
  private final CompletableFuture<Boolean> startEnded = new CompletableFuture<>();
  private final CompletableFuture<Optional<RuntimeException>> closed = new CompletableFuture<>();
  // Set if a thread that serves clients could not be stopped, and so may still read the data.
  private volatile boolean dataInUse;
  private volatile @Nullable ServerParts running;
  private volatile Runnable onClosed = () -> {};

  // This is the server's only thread that is no daemon, so the JVM lives as long as the server is
  // open.
  private final Thread lifecycle = new Thread(this::closeWhenRequested, "roost-lifecycle");

  /**
   * Creates a server without starting it; call {@link #start} next. Any thread may close the
   * server, even before it has started.
   */
  public ServerInstance(Config config, Environment environment) {
    this(config, environment, TypeModules.find(TypeModule.class.getClassLoader()));
  }

  public ServerInstance(Config config, Environment environment, List<TypeModule> modules) {
    this.modules = List.copyOf(modules);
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
    return start(/* isDaemon= */ false, null);
  }

  /**
   * Like {@link #start()}. If there is a {@code restoreData}, it runs after the load, and only then
   * do the ports open.
   */
  public boolean start(boolean isDaemon, @Nullable Consumer<ServerParts> restoreData) {
    lifecycle.setDaemon(isDaemon);
    lifecycle.start();
    try {
      open(restoreData);
      return true;
    } catch (RuntimeException | Error e) {
      boolean wasCancelled = !closeRequested.complete(true);
      startEnded.complete(true);
      closed.join();
      ThreadTracker.join(lifecycle);
      if (wasCancelled) {
        LOG.info("Stopped before the data was loaded");
        return false;
      }
      throw e;
    } finally {
      startEnded.complete(true);
    }
  }

  /** The parts of a server that has started. */
  public ServerParts parts() {
    return requireNonNull(running);
  }

  public boolean isOpen() {
    return !closeRequested.isDone();
  }

  /** Adds a last step to closing, whoever has asked for that. */
  public void onClosed(Runnable step) {
    onClosed = step;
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
    ServerParts server = running;
    if (server == null) {
      closeRequested.complete(true);
      return;
    }
    Set<Shutdown.Option> chosen =
        Stream.of(options.split(" ", -1))
            .filter(word -> !word.equals("default"))
            .map(word -> Shutdown.Option.valueOf(word.toUpperCase(Locale.ROOT)))
            .collect(Collectors.toSet());
    var bounded = new Teardown(environment.ticker());
    bounded.trackProgress(server.persistence()::progress);
    server.shutdown().depart(chosen).join();
    bounded.add(
        "saving the data",
        this::shutdownTimeout,
        () -> {
          BusyScripts busyScripts = server.execution().guards().busyScripts();
          busyScripts.stopAll(shutdownTimeout());
          if (!server.shutdown().start(chosen).join()) {
            busyScripts.resume();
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
    Optional<RuntimeException> failure = closed.join();
    ThreadTracker.join(lifecycle);
    if (failure.isPresent()) {
      throw failure.get();
    }
  }

  private void open(@Nullable Consumer<ServerParts> restoreData) {
    teardown.add("closing the plugins", config.get(Settings.PLUGIN)::close);
    ClusterModule cluster = config.get(Settings.CLUSTER_ENABLED) ? ClusterModule.load() : null;
    Keyspace keyspace = openKeyspace();
    ServerState state = keyspace.state();
    state.set(Condition.CLUSTERED, cluster != null);
    EventLoops loops =
        EventLoops.start("roost", config.get(Settings.THREADS), config.get(Settings.TRANSPORT));
    teardown.add("the event loops", loops::close);
    var run = ServerRun.startingNow(environment.ticker());
    var core = new Core(config, environment.commandTicker(), keyspace, loops);
    addUnlessDataInUse("closing Lua", core.scripting::close);
    addUnlessDataInUse("closing the modules", core.moduleStates::close);

    var background = new BackgroundThreads(environment.ticker());
    var snapshots =
        new SnapshotFiles(
            config, environment.disk(), keyspace, core.scripting, core.moduleStates, run.id());
    var persistence = new Persistence(core.execution, environment, snapshots, background);
    teardown.add("saving the data", persistence::close);
    teardown.add("the background threads", background::close);
    teardown.trackProgress(persistence::progress);
    LinkTls linkTls = encryptsLinks() ? new LinkTls(config) : null;
    var replication =
        new Replication(
            core.execution,
            environment,
            core.scripting,
            core.moduleStates,
            background,
            persistence,
            linkTls);
    teardown.add("stopping replication", replication::close);
    replication.prepare();
    state.set(Condition.LOADING, persistence.hasFolder());

    ClusterModule.Node node =
        cluster == null
            ? null
            : cluster.open(
                new ClusterHost(
                    config,
                    environment,
                    background,
                    linkTls,
                    run.id(),
                    replication,
                    core.commitGate,
                    core.newHostData(persistence),
                    core.setup,
                    new HostClients(
                        core.clients,
                        core.access,
                        core.blockedClients,
                        core.pubSub,
                        core.commitGate,
                        core.pause,
                        loops),
                    persistence));
    if (node != null) {
      teardown.add("closing the cluster port", node::close);
    }

    var shutdown =
        new Shutdown(
            state,
            core.writeGate,
            loops,
            persistence,
            replication::drain,
            requireNonNullElse(node, Departure.NONE),
            () -> closeRequested.complete(true));
    var health =
        new Health(
            core.execution,
            persistence,
            replication,
            node,
            new Health.Lifecycle(startEnded::isDone, shutdown::isInProgress, loops::ping));
    core.register(
        modules,
        node,
        health::verdict,
        core.newInfo(run, persistence, replication).family(),
        new StorageCommands(persistence, shutdown, core.busyScripts).family(),
        new ReplicationCommands(config, replication).family(),
        new WaitCommands(replication).family(),
        new MigrateCommand(environment, encryptsMigrations() ? new LinkTls(config) : null).family(),
        cluster == null ? ClusterClientCommands.DISABLED : cluster.commands(requireNonNull(node)));

    if (node != null) {
      node.prepare();
    }
    var metrics =
        new MetricsRoutes(
            new Sources(
                core.execution, persistence, replication, node, health, new BigKeys(keyspace)),
            run);
    var service =
        new RespService(
            config, core.clients, core.commitGate, core.execution.dispatchers(node), loops);
    var parts =
        new ServerParts(
            core.execution,
            core.scripting,
            core.setup,
            snapshots,
            persistence,
            replication,
            shutdown,
            background,
            loops,
            service);
    if (restoreData == null) {
      openPorts(loops, service, metrics);
    }

    CompletableFuture<?> unused = closeRequested.thenRun(persistence::cancelLoad);
    persistence.load();
    if (restoreData != null) {
      restoreData.accept(parts);
    }
    replication.start();
    state.set(Condition.LOADING, false);
    if (restoreData != null) {
      openPorts(loops, service, metrics);
    }
    service.startMaintenance(core::newMaintenance, core::sweep);
    background.every(Duration.ofSeconds(1), background.timers(), health::update);
    if (node != null) {
      node.start();
      // A node stops before its connections close, as it needs their threads to give up its role.
      teardown.add("stopping the node", node::close);
    }
    teardown.add(
        "waiting for replicas",
        this::shutdownTimeout,
        () -> {
          core.busyScripts.stopAll(shutdownTimeout());
          shutdown.beginIrrevocably().join();
        });
    running = parts;
    Announcement.log(config, port(), core.access.users().isOpen(), persistence.hasFolder());
  }

  /** Freeing memory that a thread may still read could crash the JVM. */
  private void addUnlessDataInUse(String step, Runnable free) {
    teardown.add(
        step,
        () -> {
          if (!dataInUse) {
            free.run();
          }
        });
  }

  private boolean encryptsLinks() {
    return config.get(Settings.CLUSTER_ENABLED)
        ? config.get(AccessSettings.TLS_PORT) != 0
        : config.get(ReplicationSettings.TLS_REPLICATION);
  }

  private boolean encryptsMigrations() {
    return config.get(ReplicationSettings.TLS_CLUSTER)
        || (config.get(Settings.CLUSTER_ENABLED) && encryptsLinks());
  }

  private Keyspace openKeyspace() {
    MemoryBudget memory = MemoryBudget.OF_THIS_PROCESS;
    var keyspace =
        new Keyspace(
            routingOptions(),
            hashingOptions(),
            new PageAllocator(memory.poolBytes(), memory.dataHeapBytes()),
            environment.commandClock(),
            config.get(Settings.DATABASES));
    addUnlessDataInUse("freeing the memory", keyspace::close);
    if (config.get(Settings.CLUSTER_ENABLED)) {
      keyspace.countSlots();
    }
    config.follow(() -> keyspace.switchTo(hashingOptions()));
    return keyspace;
  }

  private void openPorts(EventLoops loops, RespService service, MetricsRoutes metrics) {
    teardown.add(
        "closing the connections",
        () -> {
          loops.close();
          dataInUse = !loops.haveEnded();
        });
    config.settle(Settings.TRANSPORT, loops.transport().label());
    var limits = new ResourceLimits(MemoryBudget.OF_THIS_PROCESS, OpenFiles.ofThisProcess());
    limits.applyTo(config);
    BooleanSupplier isAlive = () -> loops.respondWithin(HEALTH_TIMEOUT);
    config
        .get(Settings.METRICS_PORT)
        .ifPresent(port -> openMetrics(port, metrics, isAlive, limits.metricsSockets()));
    service.listen();
  }

  /**
   * Opens the metrics port on an event loop of its own, because a scrape takes milliseconds and
   * would delay clients.
   */
  private void openMetrics(
      int wantedPort, MetricsRoutes metrics, BooleanSupplier isAlive, int sockets) {

    teardown.add("closing the metrics", metrics::close);
    EventLoops loop = EventLoops.start("roost-metrics", 1, Transport.NIO.label());
    teardown.add("closing the metrics port", loop::close);
    int port =
        loop.listen(
            config.get(Settings.BIND),
            wantedPort,
            Settings.METRICS_PORT.name(),
            new ConnectionLimit(() -> sockets),
            MetricsEndpoint.initializer(metrics, isAlive, sockets));
    config.settle(Settings.METRICS_PORT, Integer.toString(port));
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
      onClosed.run();
      closed.complete(Optional.ofNullable(failure));
    }
  }

  private Duration shutdownTimeout() {
    return Duration.ofSeconds(config.get(ReplicationSettings.SHUTDOWN_TIMEOUT));
  }

  public int port() {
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
}
