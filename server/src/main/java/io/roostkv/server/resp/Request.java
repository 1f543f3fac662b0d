package io.roostkv.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A reusable view of one request of a {@link Batch}. Argument 0 is the command's name. */
public final class Request {
  private static final byte[] NO_BYTES = {};
  private static final int[] NO_RANGES = {};
  private static final int MAX_IDLE_BYTES = 16 << 10;

  private byte[] bytes = NO_BYTES;
  private int[] ranges = NO_RANGES;
  private @Nullable LargeArgument large;
  private int first;
  private int size;

  public static Request of(List<byte[]> arguments) {
    var request = new Request();
    request.size = arguments.size();
    request.ranges = new int[2 * request.size];
    int length = 0;
    for (byte[] argument : arguments) {
      length += argument.length;
    }
    request.bytes = new byte[length];
    for (int i = 0, at = 0; i < request.size; at += arguments.get(i++).length) {
      request.ranges[2 * i] = at;
      request.ranges[2 * i + 1] = arguments.get(i).length;
      System.arraycopy(arguments.get(i), 0, request.bytes, at, arguments.get(i).length);
    }
    return request;
  }

  /**
   * Empties a request that is built with {@link #add}. It keeps its buffers unless they are large.
   */
  public void clear() {
    size = 0;
    if (bytes.length > MAX_IDLE_BYTES || ranges.length > MAX_IDLE_BYTES) {
      detach();
    }
  }

  /** Adds an argument, and returns its offset in {@link #bytes}, where the caller must put it. */
  public int add(int length) {
    int offset = size == 0 ? 0 : offset(size - 1) + length(size - 1);
    if (length > bytes.length - offset) {
      bytes = Arrays.copyOf(bytes, Math.max(offset + length, offset + offset / 2));
    }
    if (2 * size == ranges.length) {
      ranges = Arrays.copyOf(ranges, 2 * (2 * size + 1));
    }
    ranges[2 * size] = offset;
    ranges[2 * size++ + 1] = length;
    return offset;
  }

  /** Points this view at the requests of {@code batch}, for {@link #moveTo} to choose from. */
  public void attach(Batch batch) {
    bytes = batch.bytes;
    ranges = batch.ranges;
    large = batch.large;
  }

  /** Lets go of the batch's buffers, which may be large. */
  public void detach() {
    bytes = NO_BYTES;
    ranges = NO_RANGES;
    large = null;
  }

  public void moveTo(Batch batch, int request) {
    first = batch.firstArgument(request);
    size = batch.firstArgument(request + 1) - first;
  }

  public int size() {
    return size;
  }

  /** The buffer that holds every argument that is not {@link #isLarge large}. */
  public byte[] bytes() {
    return bytes;
  }

  public int offset(int argument) {
    assert argument < size;
    return ranges[2 * (first + argument)];
  }

  public int length(int argument) {
    assert argument < size;
    return ranges[2 * (first + argument) + 1];
  }

  /**
   * Whether an argument is still in the network's buffers, so that only {@link #pieces} and {@link
   * #copy} can read it.
   */
  public boolean isLarge(int argument) {
    return large != null && large.index == argument;
  }

  /** Views of an argument's bytes, in order. */
  public List<ByteBuffer> pieces(int argument) {
    return large != null && large.index == argument
        ? large.pieces(bytes, offset(argument))
        : List.of(ByteBuffer.wrap(bytes, offset(argument), length(argument)));
  }

  /** A copy of the start of an argument. */
  public byte[] copy(int argument, int maxBytes) {
    byte[] copy = new byte[Math.min(length(argument), maxBytes)];
    copy(argument, ByteBuffer.wrap(copy));
    return copy;
  }

  public byte[] copy(int argument) {
    if (isLarge(argument)) {
      return copy(argument, Integer.MAX_VALUE);
    }
    return Arrays.copyOfRange(bytes, offset(argument), offset(argument) + length(argument));
  }

  /** This request in a buffer of its own, which outlives the batch. */
  public Request copy() {
    if (large != null) {
      return gather();
    }
    var copy = new Request();
    int start = offset(0);
    copy.bytes = Arrays.copyOfRange(bytes, start, offset(size - 1) + length(size - 1));
    copy.ranges = Arrays.copyOfRange(ranges, 2 * first, 2 * (first + size));
    copy.size = size;
    for (int i = 0; i < size; i++) {
      copy.ranges[2 * i] -= start;
    }
    return copy;
  }

  /** The heap that {@link #copy()} would take. */
  public long bytesToCopy() {
    int outside = large == null || large.index == size - 1 ? 0 : large.length - large.headBytes;
    return (long) offset(size - 1)
        + length(size - 1)
        - offset(0)
        + outside
        + 2L * Integer.BYTES * size;
  }

  /** Its size as an array of bulk strings, which is how clients send it. */
  public long encodedBytes() {
    long total = headerBytes(size);
    for (int i = 0; i < size; i++) {
      total += headerBytes(length(i)) + length(i) + "\r\n".length();
    }
    return total;
  }

  private static long headerBytes(int number) {
    return "$\r\n".length() + (long) Integer.toString(number).length();
  }

  /** Whether an argument is {@code keyword}, which is lower-case ASCII, in any letter case. */
  public boolean is(int argument, String keyword) {
    if (length(argument) != keyword.length()) {
      return false;
    }
    int offset = offset(argument);
    for (int i = 0; i < keyword.length(); i++) {
      int next = bytes[offset + i];
      if ((next >= 'A' && next <= 'Z' ? next + ('a' - 'A') : next) != keyword.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  /**
   * An argument for quoting in a reply: a character per byte, up to {@code limit} or, as in Redis's
   * messages, the first NUL.
   */
  public String excerpt(int argument, int limit) {
    int length = 0;
    while (length < Math.min(length(argument), limit) && bytes[offset(argument) + length] != 0) {
      length++;
    }
    return new String(bytes, offset(argument), length, ISO_8859_1);
  }

  private Request gather() {
    var copy = new Request();
    copy.size = size;
    copy.ranges = new int[2 * size];
    copy.bytes = new byte[IntStream.range(0, size).map(this::length).sum()];
    ByteBuffer target = ByteBuffer.wrap(copy.bytes);
    for (int i = 0; i < size; i++) {
      copy.ranges[2 * i] = target.position();
      copy.ranges[2 * i + 1] = length(i);
      copy(i, target);
    }
    return copy;
  }

  private void copy(int argument, ByteBuffer target) {
    for (ByteBuffer piece : pieces(argument)) {
      target.put(piece.limit(piece.position() + Math.min(piece.remaining(), target.remaining())));
    }
  }
}
