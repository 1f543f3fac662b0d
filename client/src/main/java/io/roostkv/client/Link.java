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
final class Link extends SimpleChannelInboundHandler<Reply> {
  private final Channel channel;
  private final Endpoint endpoint;
  private final Predicate<Reply> messages;
  private final Consumer<RoostException> onBreak;
  private final Deque<Exchange> inFlight = new ArrayDeque<>();
  private boolean broken;

  private Link(
      Channel channel,
      Endpoint endpoint,
      Predicate<Reply> messages,
      Consumer<RoostException> onBreak) {
    this.channel = channel;
    this.endpoint = endpoint;
    this.messages = messages;
    this.onBreak = onBreak;
  }

  /**
   * Connects.
   *
   * @param messages is offered each reply first, and takes those that answer no command
   */
  static CompletableFuture<Link> open(
      EventLoop loop,
      Endpoint endpoint,
      Predicate<Reply> messages,
      Consumer<RoostException> onBreak) {
    return Dialer.dial(new Bootstrap().group(loop).channel(NioSocketChannel.class), endpoint)
        .thenApply(
            channel -> {
              var link = new Link(channel, endpoint, messages, onBreak);
              channel.pipeline().addLast(new ReplyDecoder(), link);
              return link;
            });
  }

  /** Writes everything that waits, with one flush. */
  void send(Queue<Exchange> waiting) {
    for (Exchange next; !broken && (next = waiting.poll()) != null; ) {
      inFlight.add(next);
      channel.write(next.send(), channel.voidPromise());
    }
    channel.flush();
  }

  /** Replies come in order, so one that is overdue holds up all the others. */
  void breakIfOverdue() {
    if (!inFlight.isEmpty() && inFlight.getFirst().isOlderThan(endpoint.timeout)) {
      breakOff("no reply from " + endpoint + " in " + endpoint.timeout.toMillis() + " ms", null);
    }
  }

  void breakOff(String reason, @Nullable Throwable cause) {
    if (!broken) {
      broken = true;
      var failure = new RoostException.NoReply(reason, cause);
      channel.close();
      onBreak.accept(failure);
      for (Exchange lost; (lost = inFlight.poll()) != null; ) {
        lost.fail(failure);
      }
    }
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, Reply reply) {
    if (broken || messages.test(reply) || (reply.kind() == Reply.Kind.PUSH && !confirms(reply))) {
      return;
    }
    if (inFlight.isEmpty()) {
      breakOff(endpoint + " said, unasked: " + reply, null);
    } else if (inFlight.getFirst().take(reply)) {
      inFlight.removeFirst().complete();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    breakOff(endpoint + " closed the connection", null);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    breakOff("lost the connection to " + endpoint + ": " + Dialer.reasonOf(cause), cause);
  }

  /** In RESP3, the only pushes that answer a command are those to SUBSCRIBE and its like. */
  private boolean confirms(Reply push) {
    return !inFlight.isEmpty()
        && push.elements().stream()
            .limit(1)
            .anyMatch(kind -> kind.toString().endsWith("subscribe"));
  }
}
