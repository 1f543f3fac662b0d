package io.roostkv.server.resp;

import io.netty.buffer.ByteBuf;
import io.roostkv.common.WordSplitter;
import io.roostkv.hashing.Bits;
import org.jspecify.annotations.Nullable;

/**
 * Turns one connection's bytes into requests, however they were cut into packets.
 *
 * <p>The parser owns a buffer, and arguments are ranges of it. An unfinished request stays there,
 * and parsing resumes where it stopped. The buffer grows only for bytes that have arrived, never
 * for a length that was merely announced.
 */
public final class RequestParser {
  public static final int MAX_BULK_BYTES = 1 << 30;

  /** The most that a request may take, with {@link #ARGUMENT_COST_BYTES} for each argument. */
  public static final int MAX_REQUEST_BYTES = 1 << 30;

  static final int MAX_LINE_BYTES = 64 << 10;

  // Roughly what the server keeps on the heap for an argument that is a key.
  private static final int ARGUMENT_COST_BYTES = 64;
  private static final int MAX_IDLE_BYTES = 256 << 10;
  private static final int MAX_FEED_BYTES = 16 << 10;
  private static final int MIN_LARGE_BYTES = 16 << 10;
  private static final int MIN_SHORT_REQUEST_BYTES = 12;
  private static final int MAX_SHORT_REQUEST_COST = 10 << 10;
  private static final int CRLF_BYTES = 2;
  private static final int CR_AS_DIGIT = '\r' - '0';
  private static final long INCOMPLETE = Long.MIN_VALUE;
  private static final long MALFORMED = Long.MAX_VALUE;

  private enum State {
    REQUEST_START,
    BULK_LENGTH,
    BULK_BYTES
  }

  /**
   * What a client may send.
   *
   * @param unauthenticated whether it has yet to give the password, which may come in the very next
   *     request
   */
  public record Limits(int bulkBytes, int requestBytes, boolean unauthenticated) {
    public static final Limits UNAUTHENTICATED = new Limits(16 << 10, 256 << 10, true);

    static final Limits WIDEST = of(MAX_BULK_BYTES, MAX_REQUEST_BYTES);

    public static Limits of(long bulkBytes, long requestBytes) {
      return new Limits((int) bulkBytes, (int) requestBytes, false);
    }
  }

  private static final int MAX_UNAUTHENTICATED_ARGUMENTS = 10;

  private Limits limits = Limits.UNAUTHENTICATED;
  private final Batch batch = new Batch();
  private State state = State.REQUEST_START;
  private int requestStart;
  private int position;
  private int end;
  private int argumentsLeft;

  // Of an argument that is large, only the part that is in the buffer.
  private int bulkLength;
  private @Nullable LargeArgument large;

  // How much of an unfinished line is known to hold no line end, so that none is read twice.
  private int searchedBytes;

  private @Nullable ProtocolException failure;

  /**
   * Takes some of the readable bytes of {@code input}, once all complete requests are served. It
   * takes only so many at a time, so that it meets a large argument before it has copied much of
   * that.
   */
  public void feed(ByteBuf input) {
    if (large != null) {
      large.take(input);
    }
    int arriving = Math.min(input.readableBytes(), MAX_FEED_BYTES);
    makeRoom(arriving);
    input.readBytes(batch.bytes, end, arriving);
    end += arriving;
  }

  /** Releases the network buffers that it holds. */
  public void close() {
    batch.dropComplete();
    if (large != null) {
      large.release();
      large = null;
    }
  }

  /**
   * The next complete requests, or null if more bytes are needed.
   *
   * @throws ProtocolException once the requests before the faulty one have been handed out
   */
  public @Nullable Batch next(Limits current) throws ProtocolException {
    limits = current;
    int most = limits.unauthenticated ? 1 : Batch.MAX_REQUESTS;
    releaseBatch();
    try {
      while (failure == null && batch.size() < most && (parseShortRequest() || parseRequest())) {
        batch.endRequest();
        requestStart = position;
        if (large != null) {
          batch.large = large;
          large = null;
          break;
        }
      }
    } catch (ProtocolException e) {
      failure = e;
    }
    if (batch.size() > 0) {
      return batch;
    }
    if (failure != null) {
      throw failure;
    }
    return null;
  }

  /**
   * Parses up to {@code most} short requests at the start of some bytes, in place. It stops before
   * any that is long, unfinished or not exactly RESP. A parser that is used for this must not be
   * fed.
   */
  public Batch shortRequestsIn(byte[] bytes, int from, int to, int most) {
    limits = Limits.WIDEST;
    batch.clear();
    batch.bytes = bytes;
    position = from;
    end = to;
    for (int start = from;
        batch.size() < most && parseShortRequest() && batch.hasLineEnds(start);
        start = position) {
      batch.endRequest();
    }
    return batch;
  }

  /** Whether anything follows the batch that {@link #next} has just given. */
  public boolean hasMore() {
    return requestStart < end || failure != null;
  }

  /** Ends the use of the latest batch, and lets go of whatever large buffers it needed. */
  public void releaseBatch() {
    batch.dropComplete();
    if (requestStart == end && batch.bytes.length > MAX_IDLE_BYTES) {
      batch.bytes = new byte[0];
      requestStart = position = end = 0;
    }
  }

  /** The memory that the input takes. */
  public long bufferBytes() {
    LargeArgument seen = large;
    return batch.bytes.length + (seen == null ? 0 : seen.heldBytes());
  }

  /** The bytes that have arrived of a request that is not yet complete. */
  public int pendingBytes() {
    LargeArgument seen = large;
    return Math.max(0, end - requestStart) + (seen == null ? 0 : seen.takenBytes());
  }

  /**
   * Parses the next request in one go, if it is whole and like nearly all: under ten arguments,
   * each of under 1,000 bytes. Otherwise this changes nothing, and {@link #parseRequest} decides.
   * Such a request is within every limit.
   */
  private boolean parseShortRequest() {
    byte[] bytes = batch.bytes;
    int at = position;
    if (state != State.REQUEST_START
        || searchedBytes != 0
        || end - at < MIN_SHORT_REQUEST_BYTES
        || limits.requestBytes < MAX_SHORT_REQUEST_COST
        || limits.bulkBytes < 1000) {
      return false;
    }
    int start = (int) Bits.word(bytes, at);
    int count = (start >>> 8 & 0xff) - '0';
    if ((start & 0xff00ff) != ('*' | '\r' << 16) || count < 1 || count > 9) {
      return false;
    }
    at += 4;
    int[] ranges = batch.rangesFor(count);
    for (int next = batch.nextRange(), last = next + 2 * count; next < last; next += 2) {
      if (end - at < Long.BYTES) {
        return false;
      }
      long line = Bits.word(bytes, at);
      int length = digitAt(line, 1);
      if ((byte) line != '$' || length < 1 || length > 9) {
        return false;
      }
      int second = digitAt(line, 2);
      int third = digitAt(line, 3);
      if (second == CR_AS_DIGIT) {
        at += 4;
      } else if (second < 0 || second > 9) {
        return false;
      } else if (third == CR_AS_DIGIT) {
        length = 10 * length + second;
        at += 5;
      } else if (third >= 0 && third <= 9 && digitAt(line, 4) == CR_AS_DIGIT) {
        length = 100 * length + 10 * second + third;
        at += 6;
      } else {
        return false;
      }
      ranges[next] = at;
      ranges[next + 1] = length;
      at += length + CRLF_BYTES;
    }
    if (at > end) {
      return false;
    }
    batch.addedArguments(count);
    position = at;
    return true;
  }

  private static int digitAt(long word, int index) {
    return ((int) (word >>> (Byte.SIZE * index)) & 0xff) - '0';
  }

  /** Parses on, and tells whether that completed a request. */
  private boolean parseRequest() throws ProtocolException {
    if (state == State.REQUEST_START) {
      if (position == end) {
        return false;
      }
      if (batch.bytes[position] != '*') {
        return parseInline();
      }
      if (!parseArgumentCount()) {
        return false;
      }
    }
    for (; argumentsLeft > 0; argumentsLeft--) {
      if (!parseArgument()) {
        return false;
      }
    }
    state = State.REQUEST_START;
    return true;
  }

  private boolean parseArgumentCount() throws ProtocolException {
    long count = readNumberLine("too big mbulk count string");
    if (count == INCOMPLETE) {
      return false;
    }
    if (count > Integer.MAX_VALUE) {
      throw new ProtocolException("invalid multibulk length");
    }
    if (limits.unauthenticated && count > MAX_UNAUTHENTICATED_ARGUMENTS) {
      throw new ProtocolException("unauthenticated multibulk length");
    }
    argumentsLeft = (int) Math.max(0, count);
    state = State.BULK_LENGTH;
    return true;
  }

  private boolean parseArgument() throws ProtocolException {
    if (state == State.BULK_LENGTH) {
      int lineStart = position;
      long length = readNumberLine("too big bulk count string");
      if (length == INCOMPLETE) {
        return false;
      }
      checkBulk(batch.bytes[lineStart], length);
      bulkLength = (int) length;
    }
    if (end - position < bulkLength + CRLF_BYTES) {
      state = State.BULK_BYTES;
      // The first two arguments are nearly always the command and a key.
      if (large == null
          && bulkLength - (end - position) >= MIN_LARGE_BYTES
          && batch.unfinishedArguments() >= 2) {
        large = new LargeArgument(batch.unfinishedArguments(), bulkLength, end - position);
        bulkLength = large.headBytes;
      }
      return false;
    }
    batch.addArgument(
        position,
        large != null && large.index == batch.unfinishedArguments() ? large.length : bulkLength);
    position += bulkLength + CRLF_BYTES; // Like Redis, skip the line end unread.
    if (state != State.BULK_LENGTH) {
      state = State.BULK_LENGTH;
    }
    return true;
  }

  private void checkBulk(byte marker, long length) throws ProtocolException {
    if (marker != '$') {
      throw new ProtocolException("expected '$', got '" + (char) (marker & 0xff) + "'");
    }
    if (length < 0 || length > limits.bulkBytes) {
      throw new ProtocolException(
          limits.unauthenticated && length > 0 && length <= MAX_BULK_BYTES
              ? "unauthenticated bulk length"
              : "invalid bulk length");
    }
    long cost =
        (long) batch.unfinishedArguments() * ARGUMENT_COST_BYTES
            + (large == null ? 0 : large.length - large.headBytes);
    if (position - requestStart + length + cost > limits.requestBytes) {
      throw new ProtocolException("request is over the limit of " + limits.requestBytes + " bytes");
    }
  }

  /** Reads a marker, a number and CRLF. Gives the number, or INCOMPLETE or MALFORMED. */
  private long readNumberLine(String tooLong) throws ProtocolException {
    byte[] bytes = batch.bytes;
    int at = position;

    // Nearly every such line has one or two digits.
    if (end - at >= 5 && searchedBytes == 0) {
      int first = bytes[at + 1] - '0';
      int second = bytes[at + 2] - '0';
      if (first > 0 && first <= 9 && bytes[at] != '\r') {
        if (bytes[at + 2] == '\r') {
          position = at + 4;
          return first;
        }
        if (second >= 0 && second <= 9 && bytes[at + 3] == '\r') {
          position = at + 5;
          return 10L * first + second;
        }
      }
    }
    return readAnyNumberLine(tooLong);
  }

  private long readAnyNumberLine(String tooLong) throws ProtocolException {
    int lineEnd = findLineEnd('\r', tooLong);
    if (lineEnd < 0 || lineEnd + 1 == end) {
      return INCOMPLETE;
    }
    int digits = position + 1;
    position = lineEnd + CRLF_BYTES;
    try {
      return Math.max(-1, Decimal.parse(batch.bytes, digits, Math.max(0, lineEnd - digits)));
    } catch (NumberFormatException e) {
      return MALFORMED;
    }
  }

  private boolean parseInline() throws ProtocolException {
    int lineEnd = findLineEnd('\n', "too big inline request");
    if (lineEnd < 0) {
      return false;
    }
    if (!WordSplitter.split(batch.bytes, position, lineEnd, batch::addArgument)) {
      throw new ProtocolException("unbalanced quotes in request");
    }
    position = lineEnd + 1;
    return true;
  }

  private int findLineEnd(char terminator, String tooLong) throws ProtocolException {
    int limit = Math.min(end, position + MAX_LINE_BYTES + 1);
    for (int at = position + searchedBytes; at < limit; at++) {
      if (batch.bytes[at] == terminator) {
        searchedBytes = 0;
        return at;
      }
    }
    searchedBytes = limit - position;
    if (searchedBytes > MAX_LINE_BYTES) {
      throw new ProtocolException(tooLong);
    }
    return -1;
  }

  /** Moves the unfinished request to the start of a buffer that also fits {@code arriving}. */
  private void makeRoom(int arriving) {
    byte[] old = batch.bytes;
    int kept = end - requestStart;
    if (old.length - kept < arriving) {
      long doubled = 2L * old.length;
      if (state == State.BULK_BYTES && argumentsLeft == 1) {
        doubled = Math.min(doubled, (long) position - requestStart + bulkLength + MAX_LINE_BYTES);
      }
      batch.bytes =
          new byte[(int) Math.max(kept + arriving, Math.min(doubled, limits.requestBytes))];
    } else if (requestStart == 0) {
      return;
    }
    System.arraycopy(old, requestStart, batch.bytes, 0, kept);
    batch.shift(requestStart);
    position -= requestStart;
    end = kept;
    requestStart = 0;
  }
}
