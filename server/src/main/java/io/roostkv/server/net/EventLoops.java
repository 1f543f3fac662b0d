package io.roostkv.server.net;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoEventLoop;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.EventExecutor;
import io.netty.util.concurrent.FastThreadLocalThread;
import io.roostkv.server.config.Binding;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.ScriptThread;
import io.roostkv.server.state.ServingThreads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Some event-loop threads, and the ports that they listen on. */
public final class EventLoops implements ServingThreads, AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(EventLoops.class);
  private static final Duration CLOSE_STEP_TIMEOUT = Duration.ofSeconds(10);

  private final Transport transport;
  private final BufferPool buffers;
  private final EventLoopGroup group;
  private final List<Thread> threads = new CopyOnWriteArrayList<>();
  private final Queue<CompletableFuture<?>> detachedWork = new ConcurrentLinkedQueue<>();
  private final Queue<CompletableFuture<?>> workUsingMemory = new ConcurrentLinkedQueue<>();

  private final List<SafeIoUringHandler> rings = new CopyOnWriteArrayList<>();
  private final List<Channel> listening = new CopyOnWriteArrayList<>();

  private volatile @Nullable InetAddress firstAddress;
  private int backlog;

  private EventLoops(String name, int count, Transport transport) {
    this.transport = transport;
    buffers = new BufferPool(count);
    // Daemons, so that one that hangs cannot keep the JVM alive.
    ThreadFactory named =
        new DefaultThreadFactory(name, true, Thread.NORM_PRIORITY) {
          @Override
          protected Thread newThread(Runnable task, String threadName) {
            return new FastThreadLocalThread(
                threadGroup, task, threadName, ScriptThread.STACK_BYTES);
          }
        };
    ThreadFactory remembered =
        task -> {
          Thread thread = named.newThread(task);
          threads.add(thread);
          return thread;
        };
    IoHandlerFactory handlers = transport.newHandlerFactory(buffers);
    group =
        new MultiThreadIoEventLoopGroup(
            count,
            remembered,
            loop -> {
              IoHandler handler = handlers.newHandler(loop);
              if (handler instanceof SafeIoUringHandler ring) {
                rings.add(ring);
              }
              return handler;
            }) {
          @Override
          protected IoEventLoop newChild(
              Executor executor, IoHandlerFactory factory, Object... unused) {
            return new ReentrantEventLoop(this, executor, factory);
          }
        };
  }

  /** Loads Netty's native library and its allocator, which {@link #start} would otherwise do. */
  public static void preload() {
    Transport.candidates("auto");
    new BufferPool(1).heapBuffer(1).release();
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

  /** A Netty bootstrap for outgoing connections on these loops, over TCP or a Unix socket. */
  public Bootstrap bootstrap(boolean unix) {
    return new Bootstrap().group(group).channel(transport.socketType(unix));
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
   * @throws UncheckedIOException if the port cannot be bound
   */
  public int listen(
      List<Binding> bindings,
      int port,
      String setting,
      ConnectionLimit limit,
      Consumer<Channel> onConnect) {
    UncheckedIOException skipped = null;
    int before = listening.size();
    // IPv6's wildcard takes IPv4 clients too, and cannot be bound beside any other address.
    for (Binding binding :
        bindings.stream().sorted(Comparator.comparing(each -> !each.isEverywhere())).toList()) {
      try {
        port = listen(new InetSocketAddress(binding.address(), port), setting, limit, onConnect);
        if (binding.isEverywhere()) {
          break;
        }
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

  private int listen(
      InetSocketAddress address,
      String setting,
      ConnectionLimit limit,
      Consumer<Channel> onConnect) {
    SocketProtocolFamily family =
        address.getAddress() instanceof Inet4Address
            ? SocketProtocolFamily.INET
            : SocketProtocolFamily.INET6;
    ChannelFactory<ServerChannel> listeners = () -> transport.newListener(family, limit);
    ChannelFuture bound =
        serverBootstrap(listeners, limit, onConnect)
            .option(ChannelOption.SO_REUSEADDR, true)
            .childOption(ChannelOption.TCP_NODELAY, true)
            .childOption(ChannelOption.SO_KEEPALIVE, true)
            .bind(address)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw cannotListen(address, setting, bound.cause());
    }
    listening.add(bound.channel());
    firstAddress = requireNonNullElse(firstAddress, address.getAddress());
    return ((InetSocketAddress) bound.channel().localAddress()).getPort();
  }

  /** Listens on a Unix socket, whose file must not exist. */
  void listen(Path file, ConnectionLimit limit, Consumer<Channel> onConnect) throws IOException {
    ChannelFuture bound =
        serverBootstrap(() -> transport.newUnixListener(limit), limit, onConnect)
            .bind(transport.unixAddress(file))
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw new IOException(bound.cause().getMessage(), bound.cause());
    }
    listening.add(bound.channel());
    bound.channel().closeFuture().addListener(closed -> Files.deleteIfExists(file));
  }

  /** The address of the first port that was opened. */
  public Optional<InetAddress> firstAddress() {
    return Optional.ofNullable(firstAddress);
  }

  /** Closes the ports, and leaves the connections open. */
  public void stopListening() {
    await(
        listening.stream().filter(Channel::isOpen).<Future<?>>map(Channel::close).toList(),
        CLOSE_STEP_TIMEOUT);
  }

  /** Sets the backlog of the ports opened from now on. 0 means the most that the kernel allows. */
  void setBacklog(int connections) {
    backlog = connections;
  }

  @Override
  public void execute(Runnable task) {
    group.execute(task);
  }

  @Override
  public CompletableFuture<?> quiesce() {
    return CompletableFuture.allOf(
            loops().stream()
                .map(
                    loop ->
                        CompletableFuture.runAsync(
                            () -> {}, ((ReentrantEventLoop) loop)::executeBetweenTasks))
                .toArray(CompletableFuture<?>[]::new))
        .thenCompose(idle -> endOf(detachedWork));
  }

  @Override
  public void keepRunningUntil(CompletableFuture<?> work) {
    track(work, detachedWork);
    keepOpenUntil(work);
  }

  @Override
  public void keepOpenUntil(CompletableFuture<?> work) {
    track(work, workUsingMemory);
  }

  private static void track(CompletableFuture<?> work, Collection<CompletableFuture<?>> running) {
    CompletableFuture<Boolean> ended = work.handle((result, failure) -> true);
    running.add(ended);
    CompletableFuture<?> unused = ended.thenRun(() -> running.removeIf(CompletableFuture::isDone));
  }

  private static CompletableFuture<?> endOf(Collection<CompletableFuture<?>> running) {
    return CompletableFuture.allOf(running.toArray(CompletableFuture<?>[]::new));
  }

  private ServerBootstrap serverBootstrap(
      ChannelFactory<ServerChannel> listeners, ConnectionLimit limit, Consumer<Channel> onConnect) {
    var bootstrap = new ServerBootstrap();
    if (transport == Transport.IO_URING) {
      ReceiveBuffers.useFor(bootstrap);
    }
    return bootstrap
        .group(group)
        .channelFactory(listeners)
        .handler(new AcceptThrottle(limit))
        .option(ChannelOption.SO_BACKLOG, backlog == 0 ? NetUtil.SOMAXCONN : backlog)
        .childOption(ChannelOption.ALLOCATOR, buffers)
        .childHandler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {
                onConnect.accept(channel);
              }
            });
  }

  /** Whether every loop gets round to a new task within {@code timeout}. */
  public boolean respondWithin(Duration timeout) {
    return newTasks().filter(answers -> await(answers, timeout)).isPresent();
  }

  /** Gives every loop a new task. The result tells, without waiting, whether all have got to it. */
  public BooleanSupplier ping() {
    List<Future<?>> answers = newTasks().orElse(List.of());
    return () -> answers.stream().allMatch(Future::isDone);
  }

  /** It is empty if the loops are closing. */
  private Optional<List<Future<?>>> newTasks() {
    List<Future<?>> answers = new ArrayList<>();
    try {
      group.forEach(loop -> answers.add(loop.submit(() -> {})));
    } catch (RejectedExecutionException closing) {
      return Optional.empty();
    }
    return Optional.of(answers);
  }

  /**
   * Closes every port and connection, and waits for the threads to end. Each of its five steps
   * waits at most ten seconds; {@link #haveEnded} tells whether that was enough.
   */
  @Override
  public void close() {
    if (group.isShuttingDown()) {
      return;
    }
    // Close the listeners first. If an io_uring ends with an accept pending, the kernel frees the
    // port only some time later.
    stopListening();
    if (!listening.isEmpty()) {
      // A connection that is still on its way to a loop would be refused with a stack trace.
      respondWithin(CLOSE_STEP_TIMEOUT);
    }
    await(
        rings.stream().<Future<?>>map(SafeIoUringHandler::closeChannels).toList(),
        CLOSE_STEP_TIMEOUT);
    Future<?> unused =
        group.shutdownGracefully(0, CLOSE_STEP_TIMEOUT.toSeconds(), TimeUnit.SECONDS);
    long deadline = System.nanoTime() + CLOSE_STEP_TIMEOUT.toNanos();
    for (Thread thread : threads) {
      try {
        TimeUnit.NANOSECONDS.timedJoin(thread, deadline - System.nanoTime());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        return;
      }
      if (thread.isAlive()) {
        LOG.warn(
            "Gave up waiting for the thread {}, at {}",
            thread.getName(),
            List.of(thread.getStackTrace()));
      }
    }
    await(List.of(endOf(workUsingMemory)), CLOSE_STEP_TIMEOUT);
    if (haveEnded()) {
      buffers.free();
    }
  }

  public boolean haveEnded() {
    return group.isShuttingDown()
        && threads.stream().noneMatch(Thread::isAlive)
        && endOf(workUsingMemory).isDone();
  }

  /** Whether all of {@code futures} succeed within {@code timeout}. */
  private static boolean await(List<Future<?>> futures, Duration timeout) {
    long deadline = System.nanoTime() + timeout.toNanos();
    try {
      for (Future<?> future : futures) {
        future.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
      }
      return true;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    } catch (ExecutionException | TimeoutException e) {
      return false;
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
