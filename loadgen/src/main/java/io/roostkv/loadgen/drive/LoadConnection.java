package io.roostkv.loadgen.drive;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.roostkv.client.Connector;
import io.roostkv.loadgen.stream.Op;
import java.io.IOException;

/** One connection that carries load, with a ring buffer of the requests in flight on it. */
final class LoadConnection extends ChannelInboundHandlerAdapter {
  private final Driver driver;
  private final Channel channel;
  private final ReplyChecker replies;
  private final Op[] ops;
  private final long[] valueWords;
  private final long[] startNanos;
  private int oldest;
  private int inFlight;
  private long lastReadNanos;

  LoadConnection(Driver driver, Channel channel, ReplyChecker replies, int depth) {
    this.driver = driver;
    this.channel = channel;
    this.replies = replies;
    int ring = Integer.highestOneBit(2 * depth - 1);
    ops = new Op[ring];
    valueWords = new long[ring];
    startNanos = new long[ring];
  }

  Channel channel() {
    return channel;
  }

  int inFlight() {
    return inFlight;
  }

  /** How long this connection has had requests in flight without receiving a byte. */
  long silentNanos(long nowNanos) {
    return inFlight == 0 ? 0 : nowNanos - lastReadNanos;
  }

  /** Notes a request whose latency counts from {@code fromNanos}. */
  void expect(Op op, long valueWord, long fromNanos, long nowNanos) {
    if (inFlight == 0) {
      lastReadNanos = nowNanos;
    }
    int at = (oldest + inFlight++) & (ops.length - 1);
    ops[at] = op;
    valueWords[at] = valueWord;
    startNanos[at] = fromNanos;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) throws IOException {
    ByteBuf input = (ByteBuf) message;
    replies.feed(input);
    input.release();
    lastReadNanos = System.nanoTime();
    // Requests sent together have the same start time, so their latency is recorded in one call.
    for (int answered = 1; inFlight > 0 && answered > 0; ) {
      long fromNanos = startNanos[oldest];
      int missed = 0;
      ReplyChecker.Verdict verdict;
      for (answered = 0;
          inFlight > 0
              && startNanos[oldest] == fromNanos
              && (verdict = replies.check(ops[oldest], valueWords[oldest]))
                  != ReplyChecker.Verdict.INCOMPLETE;
          answered++) {
        missed += verdict == ReplyChecker.Verdict.MISSED ? 1 : 0;
        oldest = (oldest + 1) & (ops.length - 1);
        inFlight--;
      }
      driver.answered(answered, missed, lastReadNanos - fromNanos);
    }
    if (inFlight == 0 && replies.hasBytes()) {
      throw new IOException("the server sent a reply that nothing asked for");
    }
    driver.refill(this, lastReadNanos);
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    driver.connectionLost(this, "the server closed the connection");
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    driver.connectionLost(this, Connector.reasonOf(cause));
  }
}
