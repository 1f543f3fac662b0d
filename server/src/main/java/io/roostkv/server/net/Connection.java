package io.roostkv.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.roostkv.server.command.Dispatcher;
import io.roostkv.server.command.Peer;
import io.roostkv.server.command.Session;
import io.roostkv.server.command.Tally;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.RequestParser;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client. Its commands run on the loop that read them, and each read ends in one flush.
 *
 * <p>Reading never pauses for replies that are queued: many clients write a whole pipeline before
 * they read, and would deadlock. A client that falls too far behind is dropped instead.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failed writes come back through exceptionCaught.
final class Connection extends ChannelInboundHandlerAdapter implements ReplyWriter.Sink, Peer {
  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);
  private static final int MAX_QUEUED_BYTES = 1 << 30;

  private final Channel channel;
  private final Dispatcher dispatcher;
  private final InetSocketAddress remote;
  private final InetSocketAddress local;
  private final AtomicBoolean woken = new AtomicBoolean();
  private final Session session;
  private final RequestParser parser = new RequestParser();

  Connection(Channel channel, Dispatcher dispatcher) {
    this.channel = channel;
    this.dispatcher = dispatcher;
    this.remote = (InetSocketAddress) channel.remoteAddress();
    this.local = (InetSocketAddress) channel.localAddress();
    this.session = dispatcher.connect(this);
    channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
    channel
        .config()
        .setWriteBufferWaterMark(new WriteBufferWaterMark(MAX_QUEUED_BYTES, MAX_QUEUED_BYTES));
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf input = (ByteBuf) message;
    try {
      if (session.isClosing()) {
        return;
      }
      dispatcher.tally().add(Tally.Count.INPUT_BYTES, input.readableBytes());
      parser.feed(input);
    } finally {
      input.release();
    }
    dispatcher.serve(parser, session, this);
    if (session.isClosing()) {
      closeAfterReplies();
    }
  }

  @Override
  public void accept(byte[] bytes, int length) {
    if (channel.isWritable()) {
      dispatcher.tally().add(Tally.Count.OUTPUT_BYTES, length);
      channel.write(
          channel.alloc().ioBuffer(length).writeBytes(bytes, 0, length), channel.voidPromise());
    } else if (channel.isOpen()) {
      LOG.warn(
          "Dropped {}: over {} bytes of replies were unread",
          channel.remoteAddress(),
          MAX_QUEUED_BYTES);
      session.closeAfterReplies();
      channel.close();
    } else {
      session.closeAfterReplies();
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    context.flush();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      closeAfterReplies();
    }
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    // Later, as a command of this very session may be what has closed the channel.
    onLoop(() -> dispatcher.disconnect(session));
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    session.closeAfterReplies();
    if (cause instanceof IOException) {
      LOG.debug("Lost {}", channel.remoteAddress(), cause);
      channel.close();
    } else {
      LOG.error("Closing {} after an internal error", channel.remoteAddress(), cause);
      closeAfterReplies();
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
  public RequestParser parser() {
    return parser;
  }

  @Override
  public long queuedBytes() {
    return channel.isOpen() ? Math.max(0, MAX_QUEUED_BYTES - channel.bytesBeforeUnwritable()) : 0;
  }

  @Override
  public void wake() {
    if (woken.compareAndSet(false, true)) {
      onLoop(
          () -> {
            woken.set(false);
            dispatcher.deliver(session, this);
            channel.flush();
          });
    }
  }

  @Override
  public void drop() {
    onLoop(channel::close);
  }

  private void onLoop(Runnable task) {
    try {
      channel.eventLoop().execute(task);
    } catch (RejectedExecutionException e) {
      // The server is closing, and this connection with it.
    }
  }

  private void closeAfterReplies() {
    channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
  }
}
