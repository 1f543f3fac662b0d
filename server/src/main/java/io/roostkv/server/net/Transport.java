package io.roostkv.server.net;

import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollDomainSocketChannel;
import io.netty.channel.epoll.EpollServerDomainSocketChannel;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.kqueue.KQueue;
import io.netty.channel.kqueue.KQueueDomainSocketChannel;
import io.netty.channel.kqueue.KQueueIoHandler;
import io.netty.channel.kqueue.KQueueServerDomainSocketChannel;
import io.netty.channel.kqueue.KQueueServerSocketChannel;
import io.netty.channel.kqueue.KQueueSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.ServerSocketChannel;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioChannelOption;
import io.netty.channel.socket.nio.NioDomainSocketChannel;
import io.netty.channel.socket.nio.NioServerDomainSocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.channel.uring.IoUring;
import io.netty.channel.uring.IoUringChannelOption;
import io.netty.channel.uring.IoUringDomainSocketChannel;
import io.netty.channel.uring.IoUringServerDomainSocketChannel;
import io.netty.channel.uring.IoUringServerSocketChannel;
import io.netty.channel.uring.IoUringSocketChannel;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.spi.SelectorProvider;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import jdk.net.ExtendedSocketOptions;

/** The ways to talk to the kernel, fastest first. */
public enum Transport {
  IO_URING,
  EPOLL,
  KQUEUE,
  NIO;

  // Asked once, as Netty does. The answer changes after the JVM has warned about other code.
  private static final boolean MAY_LOAD_NATIVE_CODE_QUIETLY = mayLoadNativeCodeQuietly();

  /**
   * The transports to try in turn for a value of the setting.
   *
   * @throws IllegalArgumentException if it names one that does not work here
   */
  static List<Transport> candidates(String setting) {
    if (setting.equals("auto")) {
      return MAY_LOAD_NATIVE_CODE_QUIETLY ? available() : List.of(NIO);
    }
    Transport named = valueOf(setting.toUpperCase(Locale.ROOT));
    if (!named.isAvailable()) {
      throw new IllegalArgumentException(
          "transport "
              + setting
              + " is not available here: must be one of auto, "
              + available().stream().map(Transport::label).collect(Collectors.joining(", ")));
    }
    return List.of(named);
  }

  static List<Transport> available() {
    return Arrays.stream(values()).filter(Transport::isAvailable).toList();
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  IoHandlerFactory newHandlerFactory(ByteBufAllocator buffers) {
    return switch (this) {
      case IO_URING -> loop -> new SafeIoUringHandler(loop, buffers);
      case EPOLL -> SafeEpollHandler::new;
      case KQUEUE -> KQueueIoHandler.newFactory();
      case NIO -> NioIoHandler.newFactory();
    };
  }

  ServerSocketChannel newListener(SocketProtocolFamily family, ConnectionLimit limit) {
    ServerSocketChannel listener =
        switch (this) {
          case IO_URING -> new IoUringServerSocketChannel();
          case EPOLL -> new EpollServerSocketChannel(family);
          case KQUEUE -> new KQueueServerSocketChannel();
          case NIO -> new NioServerSocketChannel(SelectorProvider.provider(), family);
        };
    // With io_uring the kernel accepts connections without waiting for the loop.
    if (this != IO_URING) {
      listener.config().setRecvByteBufAllocator(new AcceptBurst(limit));
    }
    return listener;
  }

  ServerChannel newUnixListener(ConnectionLimit limit) {
    ServerChannel listener =
        switch (this) {
          case IO_URING -> new IoUringServerDomainSocketChannel();
          case EPOLL -> new EpollServerDomainSocketChannel();
          case KQUEUE -> new KQueueServerDomainSocketChannel();
          case NIO -> new NioServerDomainSocketChannel();
        };
    if (this != IO_URING) {
      listener.config().setRecvByteBufAllocator(new AcceptBurst(limit));
    }
    return listener;
  }

  /** As in Redis, a peer that answers none of three probes is dropped after twice this time. */
  void keepAlive(Channel channel, int seconds) {
    int idle = Math.min(seconds, Short.MAX_VALUE); // Linux takes no more.
    List<ChannelOption<Integer>> options =
        switch (this) {
          case IO_URING ->
              List.of(
                  IoUringChannelOption.TCP_KEEPIDLE,
                  IoUringChannelOption.TCP_KEEPINTVL,
                  IoUringChannelOption.TCP_KEEPCNT);
          case EPOLL ->
              List.of(
                  EpollChannelOption.TCP_KEEPIDLE,
                  EpollChannelOption.TCP_KEEPINTVL,
                  EpollChannelOption.TCP_KEEPCNT);
          case KQUEUE, NIO ->
              List.of(
                  NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPIDLE),
                  NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPINTERVAL),
                  NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPCOUNT));
        };
    if (seconds == 0) {
      channel.config().setOption(ChannelOption.SO_KEEPALIVE, false);
    } else {
      channel
          .config()
          .setOptions(
              Map.of(
                  options.get(0), idle, options.get(1), Math.max(1, idle / 3), options.get(2), 3));
    }
  }

  SocketAddress unixAddress(Path file) {
    return this == NIO
        ? UnixDomainSocketAddress.of(file)
        : new DomainSocketAddress(file.toString());
  }

  Class<? extends Channel> socketType(boolean unix) {
    return switch (this) {
      case IO_URING -> unix ? IoUringDomainSocketChannel.class : IoUringSocketChannel.class;
      case EPOLL -> unix ? EpollDomainSocketChannel.class : EpollSocketChannel.class;
      case KQUEUE -> unix ? KQueueDomainSocketChannel.class : KQueueSocketChannel.class;
      case NIO -> unix ? NioDomainSocketChannel.class : NioSocketChannel.class;
    };
  }

  private boolean isAvailable() {
    return switch (this) {
      case IO_URING -> IoUring.isAvailable();
      case EPOLL -> Epoll.isAvailable();
      case KQUEUE -> KQueue.isAvailable();
      case NIO -> true;
    };
  }

  /** From Java 24, loading a native library prints a warning unless a JVM flag allows it. */
  private static boolean mayLoadNativeCodeQuietly() {
    if (Runtime.version().feature() < 24) {
      return true;
    }
    try {
      return (boolean)
          Module.class.getMethod("isNativeAccessEnabled").invoke(Channel.class.getModule());
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("this JDK lacks Module.isNativeAccessEnabled", e);
    }
  }
}
