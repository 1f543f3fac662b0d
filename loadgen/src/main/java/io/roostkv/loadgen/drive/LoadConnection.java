package io.roostkv.loadgen.drive;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.roostkv.client.Connector;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** One connection that carries load, with a ring buffer of the requests in flight on it. */
sealed class LoadConnection extends ChannelInboundHandlerAdapter permits NodeConnection {
  // A trace's values can be of any size, so the pipeline's depth alone does not bound memory.
  private static final long MAX_BYTES_WHILE_BUSY = 8 << 20;

  /** A request that awaits its reply. */
  private static final class InFlight {
    Op op = Op.SET;
    long valueWord;
    byte[] replyStart = {};
    long startNanos;

    /** Replies that come before its own, as to SELECT or MULTI. */
    int leadingReplies;

    /** The SET to send if it misses. */
    @Nullable Request fill;
  }

  private final Driver driver;
  private final Channel channel;
  private final LoadProfile profile;
  private final int givenDatabase;
  private final RequestBuffer buffer;
  private final ReplyChecker replies;
  private final InFlight[] ring;
  private int database;
  private int protocol = 2;
  private long sent;
  private long answered;
  private long bytesWhileBusy;
  private long lastReadNanos;

  /**
   * The channel has {@code database} selected. Unless that is 0, every request goes to it, even one
   * that names another database.
   */
  LoadConnection(
      Driver driver, Channel channel, int database, LoadProfile profile, ErrorCounts errors) {
    this.driver = driver;
    this.channel = channel;
    this.profile = profile;
    this.database = database;
    givenDatabase = database;
    buffer = new RequestBuffer(profile);
    replies = new ReplyChecker(profile, errors, this::takeRedirect);
    ring =
        new InFlight[Integer.highestOneBit(2 * Math.max(profile.depth(), Driver.SETUP_DEPTH) - 1)];
    Arrays.setAll(ring, i -> new InFlight());
  }

  Channel channel() {
    return channel;
  }

  int inFlight() {
    return (int) (sent - answered);
  }

  boolean hasRoom(int depth) {
    return inFlight() == 0 || (inFlight() < depth && bytesWhileBusy < MAX_BYTES_WHILE_BUSY);
  }

  /** How many requests have been added, which is also the number of the latest. */
  long sent() {
    return sent;
  }

  /** How many requests have been answered, which is also the index of the oldest in flight. */
  long answered() {
    return answered;
  }

  /** The size of the ring, a power of two that bounds the requests in flight. */
  int capacity() {
    return ring.length;
  }

  boolean awaitsReplyTo(long number) {
    return answered < number && channel.isActive();
  }

  /** How long this connection has had requests in flight without receiving a byte. */
  long silentNanos(long nowNanos) {
    return inFlight() == 0 ? 0 : nowNanos - lastReadNanos;
  }

  /**
   * Whether a miss of this request is to be filled. It is not if the trace records the read with
   * size 0, which means that the original server had no value either.
   */
  boolean fills(Request request) {
    return profile.fillOnMiss()
        && request.op().isGet()
        && (request.valueBytes() > 0 || request.op() != Op.GET_FOREIGN);
  }

  /** Adds a request for the next {@link #flush}. Its latency counts from {@code fromNanos}. */
  void add(Request request, long fromNanos, long nowNanos) {
    if (inFlight() == 0) {
      lastReadNanos = nowNanos;
      bytesWhileBusy = 0;
    }
    int before = buffer.size();
    InFlight slot = slotOf(sent++);
    slot.op = request.op();
    slot.valueWord = Values.wordOf(request);
    slot.replyStart = request.replyStart();
    slot.startNanos = fromNanos;
    slot.leadingReplies =
        prepareFor(request) + (request.op() == Op.VERBATIM ? request.commands().size() - 1 : 0);
    slot.fill = fills(request) ? new Request().copyFrom(request, Op.SET) : null;
    buffer.add(request, slot.valueWord);
    bytesWhileBusy += buffer.size() - before;
  }

  /** Like {@link #add}, with ASKING right before the request. */
  void addAsking(Request request, long fromNanos, long nowNanos) {
    int prepared = prepareFor(request);
    buffer.add("ASKING");
    add(request, fromNanos, nowNanos);
    slotOf(sent - 1).leadingReplies += prepared + 1;
  }

  /**
   * Sees an error reply to the oldest request in flight, and returns true if the request will be
   * sent elsewhere instead of counted.
   */
  boolean takeRedirect(String error) {
    return false;
  }

  void flush() {
    buffer.flushTo(channel);
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) throws IOException {
    ByteBuf input = (ByteBuf) message;
    replies.feed(input);
    input.release();
    lastReadNanos = System.nanoTime();
    while (inFlight() > 0 && takeBatch()) {
      // Until a reply is incomplete.
    }
    if (inFlight() == 0 && replies.hasBytes()) {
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

  /**
   * Takes the replies to requests that started together, whose latency can be recorded in one call,
   * and tells whether there were any.
   */
  private boolean takeBatch() throws IOException {
    long first = answered;
    long fromNanos = slotOf(first).startNanos;
    int count = 0;
    int hits = 0;
    int misses = 0;
    for (; inFlight() > 0 && slotOf(answered).startNanos == fromNanos; count++) {
      InFlight oldest = slotOf(answered);
      ReplyChecker.Verdict verdict = check(oldest);
      if (verdict == ReplyChecker.Verdict.INCOMPLETE) {
        break;
      }
      answered++;
      switch (verdict) {
        case HIT -> hits++;
        case MISSED -> {
          misses++;
          fill(oldest.fill);
        }
        case REDIRECTED -> count--;
        default -> {}
      }
    }
    driver.answered(count, hits, misses, lastReadNanos - fromNanos);
    return answered > first;
  }

  private void fill(@Nullable Request set) {
    if (set != null) {
      add(set, lastReadNanos, lastReadNanos);
      driver.filled(this, set);
    }
  }

  private ReplyChecker.Verdict check(InFlight request) throws IOException {
    for (; request.leadingReplies > 0; request.leadingReplies--) {
      if (replies.checkAny(ReplyChecker.ANY_START) == ReplyChecker.Verdict.INCOMPLETE) {
        return ReplyChecker.Verdict.INCOMPLETE;
      }
    }
    return request.op == Op.VERBATIM
        ? replies.checkAny(request.replyStart)
        : replies.check(request.op, request.valueWord);
  }

  /** Adds the commands that put the connection in the right state, and returns their number. */
  private int prepareFor(Request request) {
    int commands = 0;
    if (protocol != profile.protocol()) {
      protocol = profile.protocol();
      buffer.add("HELLO", Integer.toString(protocol));
      commands++;
    }
    int wanted =
        givenDatabase != 0 || request.database() == Request.UNSPECIFIED
            ? givenDatabase
            : request.database();
    if (wanted != database) {
      database = wanted;
      buffer.add("SELECT", Integer.toString(database));
      commands++;
    }
    return commands;
  }

  private InFlight slotOf(long number) {
    return ring[(int) number & (ring.length - 1)];
  }
}
