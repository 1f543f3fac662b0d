package io.roostkv.server.net;

import io.netty.channel.Channel;
import io.netty.util.concurrent.EventExecutor;
import io.roostkv.server.command.Dispatcher;
import io.roostkv.server.command.Server;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Upkeep;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Puts a server's commands and upkeep on event loops. Each loop has its own dispatcher. */
public final class RespService {
  private static final Logger LOG = LoggerFactory.getLogger(RespService.class);
  private static final long PAUSE_AFTER_FAILURE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final Server server;
  private final Map<EventExecutor, Dispatcher> dispatchers = new ConcurrentHashMap<>();

  public RespService(Server server) {
    this.server = server;
  }

  /** Starts serving, and returns the port. */
  public int start(EventLoops loops, InetSocketAddress address) {
    int port = loops.listen(address, Settings.PORT.name(), this::connect);
    schedule(loops.loops().get(0), new Upkeep(server.keyspace()), 0);
    return port;
  }

  private void connect(Channel channel) {
    Dispatcher dispatcher =
        dispatchers.computeIfAbsent(channel.eventLoop(), loop -> new Dispatcher(server));
    channel.pipeline().addLast(new Connection(channel, dispatcher));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The task deals with its own failures.
  private void schedule(EventExecutor loop, Upkeep upkeep, long delayNanos) {
    Runnable slice =
        () -> {
          long pauseNanos = PAUSE_AFTER_FAILURE_NANOS;
          try {
            server.traffic().updateRate();
            pauseNanos = upkeep.runSlice();
          } catch (RuntimeException | OutOfMemoryError e) {
            LOG.error("Upkeep failed", e);
          }
          if (!loop.isShuttingDown()) {
            schedule(loop, upkeep, pauseNanos);
          }
        };
    loop.schedule(slice, delayNanos, TimeUnit.NANOSECONDS);
  }
}
