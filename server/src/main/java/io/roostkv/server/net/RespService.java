package io.roostkv.server.net;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.handler.ssl.SslContext;
import io.netty.util.concurrent.EventExecutor;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ResourceLimits;
import io.roostkv.server.config.Settings;
import io.roostkv.server.exec.Dispatcher;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.tls.Tls;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Accepts clients, and runs their commands and the background maintenance on event loops. Each loop
 * has its own dispatcher.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The tasks deal with their own failures.
public final class RespService {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(RespService.class);
  private static final long PAUSE_AFTER_FAILURE_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long SWEEP_MILLIS = 500;

  private record PerLoop(Dispatcher dispatcher, ReadRound round, GroupCommit groupCommit) {}

  private final Config config;
  private final Clients clients;
  private final CommitGate commitGate;
  private final Supplier<Dispatcher> dispatchers;

  private final EventLoops loops;
  private final ConnectionLimit limit;
  private final Map<EventExecutor, PerLoop> perLoop = new ConcurrentHashMap<>();

  @GuardedBy("this")
  private Consumer<Connection> fault = connection -> {};

  public RespService(
      Config config,
      Clients clients,
      CommitGate commitGate,
      Supplier<Dispatcher> dispatchers,
      EventLoops loops) {
    this.config = config;
    this.clients = clients;
    this.commitGate = commitGate;
    this.dispatchers = dispatchers;
    this.loops = loops;
    this.limit =
        new ConnectionLimit(() -> ResourceLimits.socketsFor(clients.limits().maxClients()));
  }

  /**
   * Opens the ports that the settings name. As in Redis, port 0 beside a TLS port or a Unix socket
   * opens no plain one.
   */
  public void listen() {

    loops.setBacklog(config.get(Settings.TCP_BACKLOG));

    config.fileIn(Settings.UNIXSOCKET).ifPresent(this::listenOn);
    int tlsPort = config.get(AccessSettings.TLS_PORT);
    if (tlsPort != 0) {
      Supplier<SslContext> tls = Tls.following(config);
      loops.listen(
          config.get(Settings.BIND),
          tlsPort,
          AccessSettings.TLS_PORT.name(),
          limit,
          channel ->
              connect(channel.pipeline().addLast(tls.get().newHandler(channel.alloc())).channel()));
    }
    if ((tlsPort == 0 && config.fileIn(Settings.UNIXSOCKET).isEmpty())
        || config.get(Settings.PORT) != 0) {
      int port =
          loops.listen(
              config.get(Settings.BIND),
              config.get(Settings.PORT),
              Settings.PORT.name(),
              limit,
              this::connect);
      config.settle(Settings.PORT, Integer.toString(port));
    }
  }

  private void listenOn(Path socket) {
    try {
      UnixSocketFile.removeIfStale(socket);
      loops.listen(socket, limit, channel -> connect(channel, socket));
      UnixSocketFile.setAccess(socket, config);
    } catch (IOException e) {
      throw new UncheckedIOException(
          "cannot listen on the unixsocket " + socket + ": " + e.getMessage(), e);
    }
  }

  /**
   * Starts the background work, once the data has been loaded. Each loop gets its share of the
   * maintenance, by its number and that of all loops. {@code sweep} runs twice a second.
   */
  public void startMaintenance(BiFunction<Integer, Integer, Maintenance> shares, Runnable sweep) {
    List<EventExecutor> all = loops.loops();
    for (int i = 0; i < all.size(); i++) {
      schedule(all.get(i), shares.apply(i, all.size()), 0);
    }
    all.get(0).scheduleWithFixedDelay(sweep, SWEEP_MILLIS, SWEEP_MILLIS, TimeUnit.MILLISECONDS);
  }

  /** Delays the output of all clients, those that connect later too. Zero ends that. */
  public synchronized void delayReplies(Duration delay, Ticker ticker) {
    Consumer<Connection> setDelay = connection -> connection.delayReplies(delay, ticker);
    fault = setDelay;
    for (Session session : clients.all()) {
      if (session.channel() instanceof Connection connection) {
        connection.onLoop(() -> setDelay.accept(connection));
      }
    }
  }

  private void connect(Channel channel) {
    connect(channel, null);
  }

  /**
   * Admits or refuses a new connection. It is synchronized so that two loops cannot both take the
   * last slot under {@code maxclients}.
   */
  private synchronized void connect(Channel channel, @Nullable Path unixSocket) {
    InetSocketAddress remote =
        unixSocket == null ? (InetSocketAddress) channel.remoteAddress() : Connection.UNIX_PEER;
    if (remote == null) {
      channel.close(); // It has already gone.
      return;
    }
    Optional<String> refusal = clients.refusal(remote.getAddress().isLoopbackAddress());
    if (refusal.isPresent()) {
      Runnable refuse =
          () ->
              channel
                  .writeAndFlush(Unpooled.copiedBuffer("-" + refusal.get() + "\r\n", UTF_8))
                  .addListener(ChannelFutureListener.CLOSE);
      channel.eventLoop().execute(refuse);
      return;
    }
    if (unixSocket == null) {
      loops.transport().keepAlive(channel, config.get(Settings.TCP_KEEPALIVE));
    }
    PerLoop own =
        perLoop.computeIfAbsent(
            channel.eventLoop(),
            loop -> {
              Dispatcher dispatcher = dispatchers.get();
              return new PerLoop(
                  dispatcher, new ReadRound(loop, dispatcher), new GroupCommit(loop, commitGate));
            });
    var connection =
        new Connection(channel, unixSocket, own.dispatcher, clients, own.round, own.groupCommit);
    channel.pipeline().addLast(connection);
    fault.accept(connection);
  }

  private static void schedule(EventExecutor loop, Maintenance maintenance, long delayNanos) {
    Runnable slice =
        () -> {
          long pauseNanos = PAUSE_AFTER_FAILURE_NANOS;
          try {
            pauseNanos = maintenance.runSlice();
          } catch (RuntimeException | OutOfMemoryError e) {
            LOG.error("Background maintenance failed", e);
          }
          if (!loop.isShuttingDown()) {
            schedule(loop, maintenance, pauseNanos);
          }
        };
    loop.schedule(slice, delayNanos, TimeUnit.NANOSECONDS);
  }
}
