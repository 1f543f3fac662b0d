package io.roostkv.client;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.EventLoop;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.nio.NioDomainSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The Netty handler of one connection, which matches replies to the commands in flight. It never
 * reconnects or resends: when the connection breaks, every command in flight fails. Its state is
 * confined to the channel's event loop.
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
   * @param messages sees each reply first, and returns true to consume one that answers no command,
   *     such as a pub/sub message
   */
  static CompletableFuture<CommandHandler> open(
      EventLoop loop,
      Endpoint endpoint,
      Predicate<Reply> messages,
      Consumer<RoostException> onDisconnect) {
    return Connector.connect(
            unix ->
                new Bootstrap()
                    .group(loop)
                    .channel(unix ? NioDomainSocketChannel.class : NioSocketChannel.class),
            endpoint)
        .thenApply(
            channel -> {
              var handler = new CommandHandler(channel, endpoint, messages, onDisconnect);
              channel.pipeline().addLast(new ReplyDecoder(), handler);
              return handler;
            });
  }

  /** Writes all waiting batches, with one flush. */
  void send(Queue<CommandBatch> waiting) {
    for (CommandBatch next; !broken && (next = waiting.poll()) != null; ) {
      inFlight.add(next);
      channel.write(next.send(), channel.voidPromise());
    }
    channel.flush();
  }

  /**
   * Closes the connection if the oldest command has timed out. Replies come in order, so the later
   * commands cannot be answered either.
   */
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
    if (broken
        || messages.test(reply)
        || (reply.kind() == Reply.Kind.PUSH && !confirmsSubscription(reply))) {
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

  /**
   * Whether a RESP3 push confirms a SUBSCRIBE or a related command. No other push is the reply to a
   * command.
   */
  private boolean confirmsSubscription(Reply push) {
    return !inFlight.isEmpty()
        && push.elements().stream()
            .limit(1)
            .anyMatch(kind -> kind.toString().endsWith("subscribe"));
  }
}
