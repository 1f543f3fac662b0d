package io.roostkv.server.stats;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.resp.Request;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * The latest commands that reached a threshold: of microseconds in the slow log, and of bytes in
 * the logs of large requests and replies. As in Redis, long requests are abridged.
 */
public final class CommandLog {
  /**
   * One command, with a character for each byte of its arguments.
   *
   * @param command its usual name, which unlike the first argument gives no renamed command away
   * @param amount its microseconds or bytes
   */
  public record Item(
      long id,
      long timeSeconds,
      long amount,
      String command,
      List<String> arguments,
      String address,
      String clientName) {}

  @GuardedBy("this")
  private final Deque<Item> items = new ArrayDeque<>();

  private volatile long threshold = Long.MAX_VALUE;

  @GuardedBy("this")
  private int maxLength;

  @GuardedBy("this")
  private int maxArguments;

  @GuardedBy("this")
  private int maxArgumentBytes;

  @GuardedBy("this")
  private long nextId;

  /** A negative threshold logs nothing. */
  synchronized void configure(
      long threshold, int maxLength, int maxArguments, int maxArgumentBytes) {
    this.threshold = threshold < 0 ? Long.MAX_VALUE : threshold;
    this.maxLength = maxLength;
    this.maxArguments = maxArguments;
    this.maxArgumentBytes = maxArgumentBytes;
  }

  /** Newest first. */
  public synchronized List<Item> items() {
    return List.copyOf(items);
  }

  public synchronized void clear() {
    items.clear();
  }

  /** How many commands it has taken since the server started. */
  public synchronized long count() {
    return nextId;
  }

  public boolean takes(long amount) {
    return amount >= threshold;
  }

  /** Logs a command, leaving out the arguments that {@code isSecret} accepts. */
  public synchronized void add(
      String command,
      Request request,
      IntPredicate isSecret,
      long timeMillis,
      long amount,
      String address,
      String clientName) {
    int shown = request.size() > maxArguments ? maxArguments - 1 : request.size();
    var arguments = new ArrayList<String>();
    for (int i = 0; i < shown; i++) {
      if (i > 0 && isSecret.test(i)) {
        arguments.add("(redacted)");
        continue;
      }
      int extra = request.length(i) - maxArgumentBytes;
      arguments.add(
          new String(request.copy(i, maxArgumentBytes), ISO_8859_1)
              + (extra > 0 ? "... (" + extra + " more bytes)" : ""));
    }
    if (shown < request.size()) {
      arguments.add("... (" + (request.size() - shown) + " more arguments)");
    }

    items.addFirst(
        new Item(nextId++, timeMillis / 1000, amount, command, arguments, address, clientName));
    while (items.size() > maxLength) {
      items.removeLast();
    }
  }
}
