package io.roostkv.server.net;

import static java.util.Objects.requireNonNull;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.EventExecutor;
import io.netty.util.concurrent.Future;
import io.roostkv.server.config.Binding;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Inet4Address;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Some event-loop threads, and the ports that they listen on. */
public final class EventLoops implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EventLoops.class);
  private static final int CLOSE_TIMEOUT_SECONDS = 5;

  private final Transport transport;
  private final EventLoopGroup group;
  private final List<Thread> threads = new CopyOnWriteArrayList<>();

  private final List<Channel> listening = new CopyOnWriteArrayList<>();

  private EventLoops(String name, int count, Transport transport) {
    this.transport = transport;
    ThreadFactory named = new DefaultThreadFactory(name, Thread.NORM_PRIORITY);
    ThreadFactory remembered =
        task -> {
          Thread thread = named.newThread(task);
          threads.add(thread);
          return thread;
        };
    group = new MultiThreadIoEventLoopGroup(count, remembered, transport.newHandlerFactory());
  }

  /** Starts {@code count} loops on the first transport that works for {@code transportSetting}. */
  public static EventLoops start(String name, int count, String transportSetting) {
    Iterator<Transport> candidates = Transport.candidates(transportSetting).iterator();
    while (true) {
      Transport transport = candidates.next();
      try {
        return new EventLoops(name, count, transport);
      } catch (IllegalStateException e) {
        // A kernel can offer io_uring and still refuse the rings, for lack of lockable memory.
        if (!candidates.hasNext()) {
          throw new IllegalArgumentException(
              "transport "
                  + transport.label()
                  + " cannot start "
                  + count
                  + " threads: "
                  + e.getCause(),
              e);
        }
        LOG.debug("Cannot use {}", transport.label(), e);
      }
    }
  }

  public Transport transport() {
    return transport;
  }

  /** A start for connections that these loops make. */
  public Bootstrap bootstrap() {
    return new Bootstrap().group(group).channel(transport.socketType());
  }

  /** The loops, in a fixed order. */
  public List<EventExecutor> loops() {
    List<EventExecutor> loops = new ArrayList<>();
    group.forEach(loops::add);
    return loops;
  }

  /**
   * Opens a port, and returns its number.
   *
   * @param setting the setting that chose the port, for the error
   * @param onConnect sets up each connection, on the loop that will serve it
   * @throws UncheckedIOException if the port cannot be had
   */
  public int listen(List<Binding> bindings, int port, String setting, Consumer<Channel> onConnect) {
    UncheckedIOException skipped = null;
    int before = listening.size();
    for (Binding binding : bindings) {
      try {
        port = listen(new InetSocketAddress(binding.address(), port), setting, onConnect);
      } catch (UncheckedIOException e) {
        if (!binding.optional() || String.valueOf(e.getMessage()).contains("in use")) {
          throw e;
        }
        skipped = e;
      }
    }
    if (listening.size() == before) {
      throw requireNonNull(skipped);
    }
    return port;
  }

  private int listen(InetSocketAddress address, String setting, Consumer<Channel> onConnect) {
    SocketProtocolFamily family =
        address.getAddress() instanceof Inet4Address
            ? SocketProtocolFamily.INET
            : SocketProtocolFamily.INET6;
    ChannelFactory<ServerChannel> listeners = () -> transport.newListener(family);
    ChannelFuture bound =
        new ServerBootstrap()
            .group(group)
            .channelFactory(listeners)
            .option(ChannelOption.SO_REUSEADDR, true)
            // The default allocator frees its chunks after each burst of large values, and mapping
            // them again takes ten times as long as serving the burst.
            .childOption(ChannelOption.ALLOCATOR, PooledByteBufAllocator.DEFAULT)
            .childOption(ChannelOption.TCP_NODELAY, true)
            .childOption(ChannelOption.SO_KEEPALIVE, true)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    onConnect.accept(channel);
                  }
                })
            .bind(address)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw cannotListen(address, setting, bound.cause());
    }
    listening.add(bound.channel());
    return ((InetSocketAddress) bound.channel().localAddress()).getPort();
  }

  /** Whether every loop gets round to a new task within {@code patience}. */
  public boolean respondWithin(Duration patience) {
    long deadline = System.nanoTime() + patience.toNanos();
    List<Future<?>> answers = new ArrayList<>();
    try {
      group.forEach(loop -> answers.add(loop.submit(() -> {})));
    } catch (RejectedExecutionException closing) {
      return false;
    }
    return answers.stream()
        .allMatch(
            answer ->
                answer.awaitUninterruptibly(deadline - System.nanoTime(), TimeUnit.NANOSECONDS));
  }

  /** Closes every port and connection, and returns when the threads have ended. */
  @Override
  public void close() {
    // A ring that ends with an accept pending keeps the port until the kernel gets round to it.
    listening.forEach(channel -> channel.close().awaitUninterruptibly());
    if (!listening.isEmpty()) {
      // A connection that is still on its way to a loop would be refused with a stack trace.
      respondWithin(Duration.ofSeconds(CLOSE_TIMEOUT_SECONDS));
    }
    group.shutdownGracefully(0, CLOSE_TIMEOUT_SECONDS, TimeUnit.SECONDS).awaitUninterruptibly();
    try {
      for (Thread thread : threads) {
        thread.join();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt(); // The loops have already run their last task.
    }
  }

  private static UncheckedIOException cannotListen(
      InetSocketAddress address, String setting, Throwable cause) {
    // Native transports put the system call before the reason.
    String reason = String.valueOf(cause.getMessage()).replaceFirst("^.*: ", "");
    String advice =
        reason.contains("in use") || reason.contains("denied")
            ? "choose another " + setting + ", or 0 for a free one"
            : "bind must be an address of this machine";
    return new UncheckedIOException(
        "cannot listen on "
            + address.getHostString()
            + ":"
            + address.getPort()
            + " ("
            + reason
            + "): "
            + advice,
        cause instanceof IOException failure ? failure : new IOException(cause));
  }
}
