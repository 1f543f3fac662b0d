package io.roostkv.server.resp;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Up to {@link #MAX_REQUESTS} complete requests, as ranges of a connection's input buffer. It also
 * holds the arguments parsed so far of the next request. It is valid until the parser is next
 * called.
 */
public final class Batch {
  /** Enough for the cache misses of their keys to overlap, and few enough to stay in the cache. */
  public static final int MAX_REQUESTS = 64;

  private static final int TYPICAL_ARGUMENTS = 8;
  private static final int MAX_IDLE_ARGUMENTS = 1024;

  byte[] bytes = {};

  /** The offset and the length of each argument, in turn. */
  int[] ranges = new int[2 * TYPICAL_ARGUMENTS];

  private final int[] firstArguments = new int[MAX_REQUESTS + 1];

  /** The large argument, if there is one. Such a request is always alone in its batch. */
  @Nullable LargeArgument large;

  private int size;
  private int arguments;

  Batch() {}

  public int size() {
    return size;
  }

  public boolean hasLargeArgument() {
    return large != null;
  }

  int firstArgument(int request) {
    return firstArguments[request];
  }

  int unfinishedArguments() {
    return arguments - firstArguments[size];
  }

  void addArgument(int offset, int length) {
    rangesFor(1);
    ranges[2 * arguments] = offset;
    ranges[2 * arguments + 1] = length;
    arguments++;
  }

  /** The ranges, with room for {@code more} arguments from {@link #nextRange} on. */
  int[] rangesFor(int more) {
    if (2 * (arguments + more) > ranges.length) {
      ranges = Arrays.copyOf(ranges, 2 * (ranges.length + more));
    }
    return ranges;
  }

  int nextRange() {
    return 2 * arguments;
  }

  void addedArguments(int count) {
    arguments += count;
  }

  /** Ends a request. One without arguments, such as a blank line, is dropped. */
  void endRequest() {
    if (unfinishedArguments() > 0) {
      firstArguments[++size] = arguments;
    }
  }

  /** Where a request ends, which is where the next one starts. */
  public int endOf(int request) {
    int last = 2 * (firstArguments[request + 1] - 1);
    return ranges[last] + ranges[last + 1] + "\r\n".length();
  }

  /**
   * Whether the unfinished request, which is short and begins at {@code start}, has the line ends
   * that parsing has skipped.
   */
  boolean hasLineEnds(int start) {
    boolean has = bytes[start + "*1\r".length()] == '\n';
    for (int i = 2 * firstArguments[size]; i < 2 * arguments; i += 2) {
      int after = ranges[i] + ranges[i + 1];
      has &= bytes[ranges[i] - 1] == '\n' && bytes[after] == '\r' && bytes[after + 1] == '\n';
    }
    return has;
  }

  void clear() {
    size = arguments = 0;
  }

  /** Forgets the complete requests, and keeps the unfinished one. */
  void dropComplete() {
    if (large != null) {
      large.release();
      large = null;
    }
    if (size > 0) {
      arguments = unfinishedArguments();
      System.arraycopy(ranges, 2 * firstArguments[size], ranges, 0, 2 * arguments);
      size = 0;
      if (arguments == 0 && ranges.length > 2 * MAX_IDLE_ARGUMENTS) {
        ranges = new int[2 * TYPICAL_ARGUMENTS];
      }
    }
  }

  /** Follows the unfinished request's bytes, which have moved towards the buffer's start. */
  void shift(int distance) {
    for (int i = 0; i < arguments; i++) {
      ranges[2 * i] -= distance;
    }
  }
}
