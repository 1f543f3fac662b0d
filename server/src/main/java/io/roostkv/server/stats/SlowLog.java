package io.roostkv.server.stats;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.resp.Request;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.IntPredicate;

/** The latest commands that took long. As in Redis, long requests are abridged. */
public final class SlowLog {
  private static final int MAX_ARGUMENTS = 32;
  private static final int MAX_ARGUMENT_BYTES = 128;

  /**
   * One slow command, with a character for each byte of its arguments.
   *
   * @param command its usual name, which unlike the first argument gives no renamed command away
   */
  public record Item(
      long id,
      long timeSeconds,
      long micros,
      String command,
      List<String> arguments,
      String address,
      String clientName) {}

  @GuardedBy("this")
  private final Deque<Item> items = new ArrayDeque<>();

  private volatile long thresholdNanos = Long.MAX_VALUE;

  @GuardedBy("this")
  private int maxLength;

  @GuardedBy("this")
  private long nextId;

  /** A negative threshold logs nothing. */
  public synchronized void configure(long thresholdMicros, int maxLength) {
    thresholdNanos =
        thresholdMicros < 0 ? Long.MAX_VALUE : TimeUnit.MICROSECONDS.toNanos(thresholdMicros);
    this.maxLength = maxLength;
  }

  /** Newest first. */
  public synchronized List<Item> items() {
    return List.copyOf(items);
  }

  public synchronized void clear() {
    items.clear();
  }

  /** How many commands have been slow since the server started. */
  public synchronized long count() {
    return nextId;
  }

  public boolean isSlow(long nanos) {
    return nanos >= thresholdNanos;
  }

  /** Logs a command, leaving out the arguments that {@code isSecret} accepts. */
  public synchronized void add(
      String command,
      Request request,
      IntPredicate isSecret,
      long timeMillis,
      long nanos,
      String address,
      String clientName) {
    int shown = request.size() > MAX_ARGUMENTS ? MAX_ARGUMENTS - 1 : request.size();
    var arguments = new ArrayList<String>();
    for (int i = 0; i < shown; i++) {
      if (i > 0 && isSecret.test(i)) {
        arguments.add("(redacted)");
        continue;
      }
      int extra = request.length(i) - MAX_ARGUMENT_BYTES;
      arguments.add(
          new String(request.copy(i, MAX_ARGUMENT_BYTES), ISO_8859_1)
              + (extra > 0 ? "... (" + extra + " more bytes)" : ""));
    }
    if (shown < request.size()) {
      arguments.add("... (" + (request.size() - shown) + " more arguments)");
    }

    items.addFirst(
        new Item(
            nextId++, timeMillis / 1000, nanos / 1000, command, arguments, address, clientName));
    while (items.size() > maxLength) {
      items.removeLast();
    }
  }
}
