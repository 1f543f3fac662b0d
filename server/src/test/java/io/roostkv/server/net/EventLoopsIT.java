package io.roostkv.server.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.IoEvent;
import io.netty.channel.IoEventLoop;
import io.netty.channel.IoRegistration;
import io.netty.channel.unix.FileDescriptor;
import io.netty.channel.uring.IoUringIoHandle;
import io.netty.channel.uring.IoUringIoOps;
import io.roostkv.server.cli.ConsoleLogging;
import io.roostkv.server.config.Binding;
import io.roostkv.server.platform.Backoff;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Opens and closes loops thousands of times, since the faults here are races. It is not among the
 * unit tests, because their native memory tracking hides a write after free. {@code
 * -Dloops.rounds=N} makes a longer run.
 */
@Timeout(value = 20, unit = TimeUnit.MINUTES, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@SuppressWarnings("FutureReturnValueIgnored") // Connections are meant to fail as the loops close.
class EventLoopsIT {
  private static final int ROUNDS = Integer.getInteger("loops.rounds", 1000);
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
  private static final byte POLL_ADD = 6;
  private static final byte ASYNC_CANCEL = 14;
  private static final int POLLIN = 1;

  @ParameterizedTest
  @MethodSource("io.roostkv.server.net.Transport#available")
  @Tag("slow")
  void idleLoopsEnd(Transport transport) {
    for (int round = 0; round < ROUNDS; round++) {
      var loops = EventLoops.start("idle", 2, transport.label());
      if (round % 2 == 0) {
        assertTrue(loops.respondWithin(PATIENCE));
      }
      loops.close();
      assertFalse(loops.respondWithin(PATIENCE));
      assertEnded("idle");
    }
  }

  /** The loops close while they connect, accept, read, write and wait for a full socket. */
  @ParameterizedTest
  @MethodSource("io.roostkv.server.net.Transport#available")
  @Tag("slow")
  void busyLoopsEnd(Transport transport) {
    var random = new SplittableRandom(1);
    for (int round = 0; round < ROUNDS; round++) {
      var server = EventLoops.start("busy", 2, transport.label());
      var clients = EventLoops.start("busy", 1, transport.label());
      int port =
          server.listen(
              List.of(new Binding(LOOPBACK, false)),
              0,
              "port",
              new ConnectionLimit(() -> 100),
              channel -> channel.pipeline().addLast(new Echo(0)));
      for (int i = random.nextInt(1, 6); i > 0; i--) {
        clients
            .bootstrap(false)
            .option(ChannelOption.AUTO_READ, random.nextInt(4) > 0)
            .handler(new Echo(1 << random.nextInt(21)))
            .connect(LOOPBACK, port);
      }
      LockSupport.parkNanos(random.nextLong(2_000_000));
      (random.nextBoolean() ? List.of(server, clients) : List.of(clients, server))
          .forEach(EventLoops::close);
      assertEnded("busy");
    }
  }

  private static void assertEnded(String name) {
    Thread.getAllStackTraces()
        .forEach(
            (thread, stack) ->
                assertFalse(thread.getName().startsWith(name + "-"), () -> Arrays.toString(stack)));
  }

  private static final class Echo extends ChannelInboundHandlerAdapter {
    private final int greetingBytes;

    Echo(int greetingBytes) {
      this.greetingBytes = greetingBytes;
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
      context.writeAndFlush(Unpooled.wrappedBuffer(new byte[greetingBytes]));
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object bytes) {
      context.writeAndFlush(bytes);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      context.close();
    }
  }

  /** The order of events in which Netty's own io_uring handler waits for ever, made certain. */
  @Test
  void anOperationThatIsCancelledLateDoesNotHoldUpTheEnd() throws Exception {
    assumeTrue(Transport.available().contains(Transport.IO_URING), "there is no io_uring here");
    FileDescriptor[] silent = FileDescriptor.pipe();
    var loops = EventLoops.start("late", 1, "io_uring");
    var loop = (IoEventLoop) loops.loops().get(0);
    var poll = new AtomicLong();
    var registration = new AtomicReference<IoRegistration>();
    var handle =
        new IoUringIoHandle() {
          @Override
          public void handle(IoRegistration own, IoEvent event) {}

          @Override
          public void close() {
            loop.execute(
                () -> {
                  registration.get().submit(operation(ASYNC_CANCEL, -1, poll.get(), 0));
                  registration.get().cancel();
                });
          }
        };
    registration.set(loop.register(handle).get());
    loop.submit(
            () ->
                poll.set(
                    registration
                        .get()
                        .submit(operation(POLL_ADD, silent[0].intValue(), 0, POLLIN))))
        .get();
    loops.close();
    assertEnded("late");
    silent[0].close();
    silent[1].close();
  }

  /** As when a program that embeds the server has used up its file descriptors. */
  @ParameterizedTest
  @MethodSource("io.roostkv.server.net.Transport#available")
  void acceptingBacksOffWhileItFailsAndThenGoesOn(Transport transport) {
    try (var server =
        Program.start(
            "sh",
            "-c",
            "ulimit -n 300; exec \"$@\"",
            "sh",
            System.getProperty("java.home") + "/bin/java",
            "-cp",
            System.getProperty("java.class.path"),
            UnlimitedEcho.class.getName(),
            transport.label())) {
      int port = Integer.parseInt(server.awaitOutput("port (\\d+)\n").group(1));
      var first = new RespSocket(port);
      assertEquals("[hello]", first.say("hello"));
      List<RespSocket> crowd = Stream.generate(() -> new RespSocket(port)).limit(300).toList();
      server.awaitOutput("(?s)(Cannot accept connections.*){3}");
      assertEquals("[still]", first.say("still"));
      crowd.subList(0, 299).forEach(RespSocket::close);
      assertEquals("[again]", crowd.get(299).say("again"));
      List.of(first, crowd.get(299)).forEach(RespSocket::close);
      assertThat(server.output().lines()).hasSizeLessThan(20);
    }
  }

  static final class UnlimitedEcho {
    public static void main(String[] transport) throws IOException {
      ConsoleLogging.setUp(ch.qos.logback.classic.Level.INFO);

      int port =
          EventLoops.start("echo", 1, transport[0])
              .listen(
                  List.of(new Binding(LOOPBACK, false)),
                  0,
                  "port",
                  new ConnectionLimit(() -> 1000),
                  channel -> channel.pipeline().addLast(new Echo(0)));
      // This also loads our classes that a failure needs, which from a folder takes a descriptor.
      RateLimitedLogger.of(Backoff.class).info("port {}", port);
      System.in.read();
    }
  }

  private static IoUringIoOps operation(byte code, int descriptor, long target, int events) {
    return new IoUringIoOps(
        code,
        (byte) 0,
        (short) 0,
        descriptor,
        0,
        target,
        0,
        events,
        code,
        (short) 0,
        (short) 0,
        0,
        0);
  }
}
