package io.roostkv.server.rdb;

import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.resp.RequestParser;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;

/**
 * A buffered stream that knows its offset, for snapshots, the AOF and the replication stream. It
 * allocates only for bytes that have arrived, so a corrupt length cannot exhaust the heap.
 */
public final class BufferedInput {
  /** Observes the bytes that have been consumed, for instance to checksum or copy them. */
  public interface Tap {
    void accept(byte[] bytes, int from, int to);
  }

  /** Reads bytes where they lie. */
  public interface Taker {
    /** Returns how many of these bytes it has taken, from their start. */
    int take(byte[] bytes, int from, int to);
  }

  public static final Tap NO_TAP = (bytes, from, to) -> {};

  // Any client can send RESTORE a payload that needs repairs, so all payloads share one rate limit
  // for the log. Each file has a limit of its own.
  private static final RateLimitedLogger PAYLOAD_LOG = RateLimitedLogger.of(BufferedInput.class);

  private final RateLimitedLogger log;
  private final InputStream in;
  private final byte[] buffer;
  private Tap tap = NO_TAP;
  private long bufferOffset;
  private int tapped;
  private int position;
  private int end;

  public BufferedInput(InputStream in, int bufferBytes) {
    this(in, bufferBytes, RateLimitedLogger.of(BufferedInput.class));
  }

  private BufferedInput(InputStream in, int bufferBytes, RateLimitedLogger log) {
    this.log = log;
    this.in = in;
    this.buffer = new byte[bufferBytes];
  }

  public static BufferedInput of(byte[] bytes) {
    return new BufferedInput(
        new ByteArrayInputStream(bytes), Math.max(1, Math.min(bytes.length, 1 << 16)), PAYLOAD_LOG);
  }

  public long offset() {
    return bufferOffset + position;
  }

  /** Passes the bytes consumed so far to the current tap, then switches to {@code next}. */
  public void tap(Tap next) {
    tap.accept(buffer, tapped, position);
    tapped = position;
    tap = next;
  }

  /** The next byte without taking it, or -1 at the end. */
  public int peek() throws IOException {
    return position < end || fill() ? buffer[position] & 0xff : -1;
  }

  /** Offers the bytes that have arrived, without waiting for more. Tells whether any were taken. */
  public boolean offer(Taker taker) {
    int taken = taker.take(buffer, position, end);
    position += taken;
    return taken > 0;
  }

  public int read() throws IOException {
    require();
    return buffer[position++] & 0xff;
  }

  /** An unsigned number of up to eight bytes. */
  public long littleEndian(int bytes) throws IOException {
    long value = 0;
    for (int i = 0; i < bytes; i++) {
      value |= (long) read() << (i * Byte.SIZE);
    }
    return value;
  }

  long signed(int bytes) throws IOException {
    int unused = Long.SIZE - bytes * Byte.SIZE;
    return littleEndian(bytes) << unused >> unused;
  }

  public byte[] bytes(long length) throws IOException {
    if (length < 0 || length > RequestParser.MAX_BULK_BYTES) {
      throw damaged("a string's length is over the limit of " + RequestParser.MAX_BULK_BYTES);
    }
    byte[] bytes = new byte[(int) Math.min(length, buffer.length)];
    for (int done = 0; done < length; ) {
      require();
      if (done == bytes.length) {
        bytes = Arrays.copyOf(bytes, (int) Math.min(length, 4L * done));
      }
      int piece = Math.min(bytes.length - done, end - position);
      System.arraycopy(buffer, position, bytes, done, piece);
      position += piece;
      done += piece;
    }
    return bytes;
  }

  void skip(long length) throws IOException {
    rejectIf(length < 0, "a length is negative");
    for (long left = length; left > 0; ) {
      require();
      int piece = (int) Math.min(left, end - position);
      position += piece;
      left -= piece;
    }
  }

  /** Takes the bytes that have arrived, of which there is at least one, up to {@code most}. */
  public byte[] some(long most) throws IOException {
    require();
    return bytes(Math.min(most, end - position));
  }

  /** A line of text, without its end. */
  public String line(int maxBytes) throws IOException {
    var line = new StringBuilder();
    for (int next; (next = read()) != '\n'; line.append((char) next)) {
      if (line.length() == maxBytes) {
        throw damaged("a line is too long");
      }
    }
    return line.toString().stripTrailing();
  }

  /** Reports the data as damaged at the present offset, if something is {@code wrong}. */
  public void rejectIf(boolean wrong, String cause) throws DamagedDataException {
    if (wrong) {
      throw damaged(cause);
    }
  }

  public DamagedDataException damaged(String cause) {
    return new DamagedDataException(offset(), cause);
  }

  /**
   * Logs that the data contradicts itself in a way that Redis accepts, and that loading goes on.
   */
  public void repaired(String fault) {
    log.warn(
        "Before offset {} of the data being loaded, {}; Roost has repaired that", offset(), fault);
  }

  private void require() throws IOException {
    if (position == end && !fill()) {
      throw new EOFException("at offset " + offset() + ", the data is cut short");
    }
  }

  private boolean fill() throws IOException {
    tap(tap);
    bufferOffset += end;
    position = tapped = end = 0;
    end = Math.max(0, in.read(buffer));
    return end > 0;
  }
}
