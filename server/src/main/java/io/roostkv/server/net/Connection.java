package io.roostkv.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.uring.IoUringBufferRingExhaustedEvent;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.ssl.SslHandler;
import io.roostkv.memory.ByteSource;
import io.roostkv.server.exec.Dispatcher;
import io.roostkv.server.exec.RequestSource;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.stats.ThreadStats;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * One client. Its commands run on the loop that read them, in a {@link ReadRound}.
 *
 * <p>Reading never pauses for replies that are queued: many clients write a whole pipeline before
 * they read, and would deadlock. A client that falls too far behind is dropped instead.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failed writes come back through exceptionCaught.
final class Connection extends ChannelInboundHandlerAdapter
    implements RequestSource, ClientChannel {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Connection.class);

  /** Stands for both ends of a Unix socket. */
  static final InetSocketAddress UNIX_PEER =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

  private final Channel channel;
  private final @Nullable Path unixSocket;
  private final Dispatcher dispatcher;
  private final Clients clients;
  private final ReadRound round;
  private final GroupCommit groupCommit;
  private final InetSocketAddress remote;
  private final InetSocketAddress local;
  private final RequestParser parser = new RequestParser();
  private final AtomicBoolean wakeScheduled = new AtomicBoolean();
  private final Session session;
  // Written since the last flush. TLS keeps such bytes where the channel does not count them.
  private long unflushedBytes;
  private boolean held;
  // While replies are held: the journal position that they wait for, and the output that has come
  // since. A flush sends all that the channel has, so later output is kept out of the channel.
  // Otherwise a client that never stops writing would always have an unsafe reply, and get none.
  private long heldUntil;
  private final Queue<ByteBuf> behindHeld = new ArrayDeque<>();
  private long behindHeldBytes;
  private boolean inputEnded;
  private boolean isInputPaused;
  private boolean isInRound;

  Connection(
      Channel channel,
      @Nullable Path unixSocket,
      Dispatcher dispatcher,
      Clients clients,
      ReadRound round,
      GroupCommit groupCommit) {
    this.round = round;
    this.channel = channel;
    this.dispatcher = dispatcher;
    this.clients = clients;
    this.groupCommit = groupCommit;
    this.unixSocket = unixSocket;
    this.remote = unixSocket == null ? (InetSocketAddress) channel.remoteAddress() : UNIX_PEER;
    this.local = unixSocket == null ? (InetSocketAddress) channel.localAddress() : UNIX_PEER;
    this.session = dispatcher.connect(this);
    channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf input = (ByteBuf) message;
    try {
      dispatcher.stats().add(ThreadStats.Count.INPUT_BYTES, input.readableBytes());
      dispatcher.stats().add(ThreadStats.Count.READS, 1);
      session.info().countRead(input.readableBytes());
      while (input.isReadable() && catchUp()) {
        int before = input.readableBytes();
        parser.feed(input);
        isInRound = true;
        round.add(this, before - input.readableBytes());
      }
    } finally {
      input.release();
    }
  }

  @Override
  public Session session() {
    return session;
  }

  @Override
  public void fail(Throwable cause) {
    session.closeAfterReplies();
    if (cause instanceof IOException || cause instanceof DecoderException) {
      LOG.debug("Lost {}", remote, cause);
      closeNow();
    } else {
      LOG.error("Closing {} after an internal error", remote, cause);
      onLoop(this::flush);
    }
  }

  @Override
  public void accept(byte[] bytes, int length) {
    if (takesOutput()) {
      write(channel.alloc().ioBuffer(length).writeBytes(bytes, 0, length));
    }
  }

  @Override
  public void accept(ByteSource source, int position, int length) {
    if (takesOutput()) {
      ByteBuf output = channel.alloc().ioBuffer(length);
      source.read(position, output.nioBuffer(0, length));
      write(output.writerIndex(length));
    }
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      catchUp();
      inputEnded = true;
      flush();
    } else if (isInputPaused && event instanceof IoUringBufferRingExhaustedEvent) {
      ReceiveBuffers.withdrawFrom(channel);
    }
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (channel.isWritable() && session.outboundStream() != null) {
      wake(); // The stream may have held back the rest of a large write.
    }
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    // Deferred, because the channel may have been closed by one of this session's commands, which
    // is still running.
    onLoop(
        () -> {
          parser.close();
          behindHeld.forEach(ByteBuf::release);
          behindHeld.clear();
          dispatcher.disconnect(session);
        });
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    // Requests that arrived before a connection broke still run. A failed write can be reported in
    // the middle of a command, so they cannot run here.
    if (isInRound) {
      onLoop(() -> fail(cause));
    } else {
      fail(cause);
    }
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return remote;
  }

  @Override
  public InetSocketAddress localAddress() {
    return local;
  }

  @Override
  public boolean isUnixSocket() {
    return unixSocket != null;
  }

  @Override
  public String remoteName() {
    return unixSocket == null ? ClientChannel.super.remoteName() : unixSocket + ":0";
  }

  @Override
  public String localName() {
    return unixSocket == null ? ClientChannel.super.localName() : remoteName();
  }

  @Override
  public RequestParser parser() {
    return parser;
  }

  @Override
  public long queuedBytes() {
    ChannelOutboundBuffer queue = channel.unsafe().outboundBuffer();
    return queue == null ? 0 : unflushedBytes + behindHeldBytes + queue.totalPendingWriteBytes();
  }

  @Override
  public void wake() {
    if (wakeScheduled.compareAndSet(false, true)) {
      onLoop(
          () -> {
            wakeScheduled.set(false);
            if (dispatcher.resume(session, this)) {
              // Other connections' scripts are queued here too. If the replies leave together, the
              // kernel has to wake a client far less often.
              onLoop(this::flush);
            } else {
              flush();
            }
          });
    }
  }

  @Override
  public void processEvents() {
    dispatcher.serveOthers(session, ((ReentrantEventLoop) channel.eventLoop())::processEvents);
  }

  @Override
  public void drop() {
    onLoop(this::closeNow);
  }

  void markServed() {
    isInRound = false;
  }

  /** See {@link ReplyDelay}. Only the connection's loop may call this. */
  void delayReplies(Duration delay, Ticker ticker) {
    ChannelPipeline pipeline = channel.pipeline();
    ChannelHandlerContext own = pipeline.context(this);
    if (own != null && !delay.isZero() && pipeline.get(ReplyDelay.class) == null) {
      pipeline.addBefore(own.name(), null, new ReplyDelay(session, ticker));
    }
    Optional.ofNullable(pipeline.get(ReplyDelay.class)).ifPresent(handler -> handler.set(delay));
  }

  void sendReplies() {
    try {
      clients.enforce(session);
      flush();
    } catch (RuntimeException | OutOfMemoryError e) {
      fail(e);
    }
  }

  /** Serves the requests that have been read so far, and tells whether more may follow. */
  private boolean catchUp() {
    if (isInRound) {
      round.serve();
    }
    return !session.isClosing();
  }

  /** The journal position that the held replies wait for. */
  long heldUntil() {
    return heldUntil;
  }

  boolean isOpen() {
    return channel.isOpen();
  }

  /**
   * Sends the replies that were held for the commit gate if they are safe by now, and tells whether
   * they were.
   */
  boolean tryRelease() {
    if (!groupCommit.isSafe(session, heldUntil) || session.isKilled()) {
      return false;
    }
    held = false;
    if (!groupCommit.isSafe(session, session.dependency())) {
      unflushedBytes = 0;
      channel.flush();
    }
    behindHeldBytes = 0;
    for (ByteBuf output; (output = behindHeld.poll()) != null; ) {
      enqueue(output);
    }
    flush();
    return true;
  }

  /**
   * Whether more may be written. If not, the session is closed. A killed client gets no more, since
   * it would take the refusal of its last command for an answer.
   */
  private boolean takesOutput() {
    boolean takes =
        channel.isOpen() && !session.isKilled() && (queuedBytes() == 0 || clients.enforce(session));
    if (!takes) {
      session.closeAfterReplies();
    }
    return takes;
  }

  private void write(ByteBuf output) {
    dispatcher.stats().add(ThreadStats.Count.OUTPUT_BYTES, output.readableBytes());
    dispatcher.stats().add(ThreadStats.Count.WRITES, 1);
    session.info().countOutput(output.readableBytes());
    if (held) {
      behindHeld.add(output);
      behindHeldBytes += output.readableBytes();
    } else {
      enqueue(output);
    }
  }

  private void enqueue(ByteBuf output) {
    unflushedBytes += channel.pipeline().first() instanceof SslHandler ? output.readableBytes() : 0;
    channel.write(output, channel.voidPromise());
  }

  private void flush() {
    if (isInputPaused != session.suspension().isThrottled()) {
      isInputPaused = !isInputPaused;
      channel.config().setAutoRead(!isInputPaused);
    }
    if (held || session.suspension().withholdsReplies()) {
      return;
    }
    if (!groupCommit.isSafe(session, session.dependency())) {
      held = true;
      heldUntil = session.dependency();
      groupCommit.hold(this);
    } else if (session.isClosing()
        || (inputEnded && (!session.suspension().isActive() || session.suspension().isBlocked()))) {
      session.closeAfterReplies();
      // Closing may take a while, and meanwhile a blocked pop must not take an element.
      session.suspension().cancelWait();
      channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    } else {
      unflushedBytes = 0;
      channel.flush();
    }
  }

  /**
   * Closes without sending queued replies. The close starts at the pipeline's first handler to
   * bypass the TLS handler, which would flush them first.
   */
  void closeNow() {
    session.closeAfterReplies();
    ChannelHandlerContext first = channel.pipeline().firstContext();
    if (first != null) {
      first.close();
    }
  }

  void onLoop(Runnable task) {
    try {
      channel.eventLoop().execute(task);
    } catch (RejectedExecutionException e) {
      // The server is closing, and this connection with it.
    }
  }
}
