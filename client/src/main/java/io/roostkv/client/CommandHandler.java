package io.roostkv.client;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.EventLoop;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One socket, and the commands that have been written to it. It never reconnects or sends anything
 * twice: once it breaks, everything in flight has failed. Only its event loop touches it.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failed writes come back through exceptionCaught.
final class CommandHandler extends SimpleChannelInboundHandler<Reply> {
  private final Channel channel;
  private final Endpoint endpoint;
  private final Predicate<Reply> messages;
  private final Consumer<RoostException> onDisconnect;
  private final Deque<CommandBatch> inFlight = new ArrayDeque<>();
  private boolean broken;

  private CommandHandler(
      Channel channel,
      Endpoint endpoint,
      Predicate<Reply> messages,
      Consumer<RoostException> onDisconnect) {
    this.channel = channel;
    this.endpoint = endpoint;
    this.messages = messages;
    this.onDisconnect = onDisconnect;
  }

  /**
   * Connects.
   *
   * @param messages is offered each reply first, and takes those that answer no command
   */
  static CompletableFuture<CommandHandler> open(
      EventLoop loop,
      Endpoint endpoint,
      Predicate<Reply> messages,
      Consumer<RoostException> onDisconnect) {
    return Connector.connect(new Bootstrap().group(loop).channel(NioSocketChannel.class), endpoint)
        .thenApply(
            channel -> {
              var handler = new CommandHandler(channel, endpoint, messages, onDisconnect);
              channel.pipeline().addLast(new ReplyDecoder(), handler);
              return handler;
            });
  }

  /** Writes everything that waits, with one flush. */
  void send(Queue<CommandBatch> waiting) {
    for (CommandBatch next; !broken && (next = waiting.poll()) != null; ) {
      inFlight.add(next);
      channel.write(next.send(), channel.voidPromise());
    }
    channel.flush();
  }

  /** Replies come in order, so one that is overdue holds up all the others. */
  void disconnectIfTimedOut() {
    if (!inFlight.isEmpty() && inFlight.getFirst().isOlderThan(endpoint.timeout)) {
      disconnect("no reply from " + endpoint + " in " + endpoint.timeout.toMillis() + " ms", null);
    }
  }

  void disconnect(String reason, @Nullable Throwable cause) {
    if (!broken) {
      broken = true;
      var failure = new RoostException.NoReply(reason, cause);
      channel.close();
      onDisconnect.accept(failure);
      for (CommandBatch lost; (lost = inFlight.poll()) != null; ) {
        lost.fail(failure);
      }
    }
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, Reply reply) {
    if (broken || messages.test(reply) || (reply.kind() == Reply.Kind.PUSH && !confirmsSubscription(reply))) {
      return;
    }
    if (inFlight.isEmpty()) {
      disconnect(endpoint + " said, unasked: " + reply, null);
    } else if (inFlight.getFirst().addReply(reply)) {
      inFlight.removeFirst().complete();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    disconnect(endpoint + " closed the connection", null);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    disconnect("lost the connection to " + endpoint + ": " + Connector.reasonOf(cause), cause);
  }

  /** In RESP3, the only pushes that answer a command are those to SUBSCRIBE and its like. */
  private boolean confirmsSubscription(Reply push) {
    return !inFlight.isEmpty()
        && push.elements().stream()
            .limit(1)
            .anyMatch(kind -> kind.toString().endsWith("subscribe"));
  }
}
