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
import io.roostkv.server.command.Session;
import io.roostkv.server.command.Traffic;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.RequestParser;
import java.io.IOException;
import java.net.InetSocketAddress;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client. Its commands run on the loop that read them, and each read ends in one flush.
 *
 * <p>Reading never pauses for replies that are queued: many clients write a whole pipeline before
 * they read, and would deadlock. A client that falls too far behind is dropped instead.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failed writes come back through exceptionCaught.
final class Connection extends ChannelInboundHandlerAdapter implements ReplyWriter.Sink {
  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);
  private static final int MAX_QUEUED_BYTES = 1 << 30;

  private final Channel channel;
  private final Dispatcher dispatcher;
  private final Traffic traffic;
  private final Session session;
  private final RequestParser parser = new RequestParser();

  Connection(Channel channel, Dispatcher dispatcher, Traffic traffic) {
    this.channel = channel;
    this.dispatcher = dispatcher;
    this.traffic = traffic;
    this.session = traffic.connected((InetSocketAddress) channel.remoteAddress());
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
      dispatcher.tally().received(input.readableBytes());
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
      dispatcher.tally().sent(length);
      channel.write(
          channel.alloc().ioBuffer(length).writeBytes(bytes, 0, length), channel.voidPromise());
    } else if (channel.isOpen()) {
      LOG.warn(
          "Dropped {}: over {} bytes of replies were unread",
          channel.remoteAddress(),
          MAX_QUEUED_BYTES);
      session.closeAfterReplies();
      channel.close();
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
    traffic.disconnected();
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

  private void closeAfterReplies() {
    channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
  }
}
