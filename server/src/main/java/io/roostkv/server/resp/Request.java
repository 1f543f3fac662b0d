package io.roostkv.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import java.util.List;

/** A reusable view of one request of a {@link Batch}. Argument 0 is the command's name. */
public final class Request {
  private static final byte[] NO_BYTES = {};
  private static final int[] NO_RANGES = {};

  private byte[] bytes = NO_BYTES;
  private int[] ranges = NO_RANGES;
  private int first;
  private int size;

  public static Request of(List<byte[]> arguments) {
    var request = new Request();
    request.size = arguments.size();
    request.ranges = new int[2 * request.size];
    request.bytes = new byte[arguments.stream().mapToInt(argument -> argument.length).sum()];
    for (int i = 0, at = 0; i < request.size; at += arguments.get(i++).length) {
      request.ranges[2 * i] = at;
      request.ranges[2 * i + 1] = arguments.get(i).length;
      System.arraycopy(arguments.get(i), 0, request.bytes, at, arguments.get(i).length);
    }
    return request;
  }

  /** Points this view at the requests of {@code batch}, for {@link #moveTo} to choose from. */
  public void attach(Batch batch) {
    bytes = batch.bytes;
    ranges = batch.ranges;
  }

  /** Lets go of the batch's buffers, which may be large. */
  public void detach() {
    bytes = NO_BYTES;
    ranges = NO_RANGES;
  }

  public void moveTo(Batch batch, int request) {
    first = batch.firstArgument(request);
    size = batch.firstArgument(request + 1) - first;
  }

  public int size() {
    return size;
  }

  /** The buffer that holds every argument. */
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

  public byte[] copy(int argument) {
    return Arrays.copyOfRange(bytes, offset(argument), offset(argument) + length(argument));
  }

  /** This request in a buffer of its own, which outlives the batch. */
  public Request copy() {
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
    return offset(size - 1) + length(size - 1) - offset(0) + 2L * Integer.BYTES * size;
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
}
