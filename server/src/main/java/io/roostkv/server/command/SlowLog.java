package io.roostkv.server.command;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.resp.Request;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** The latest commands that took long. As in Redis, long requests are abridged. */
public final class SlowLog {
  private static final int MOST_ARGUMENTS = 32;
  private static final int MOST_ARGUMENT_BYTES = 128;

  /** One slow command, with a character for each byte of its arguments. */
  public record Item(
      long id,
      long timeSeconds,
      long micros,
      List<String> arguments,
      String address,
      String clientName) {}

  private final Deque<Item> items = new ArrayDeque<>();
  private volatile long thresholdNanos = Long.MAX_VALUE;
  private int maxLength;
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

  boolean wants(long nanos) {
    return nanos >= thresholdNanos;
  }

  synchronized void add(Call call, long nanos) {
    Request request = call.request();
    int shown = request.size() > MOST_ARGUMENTS ? MOST_ARGUMENTS - 1 : request.size();
    var arguments = new ArrayList<String>();
    for (int i = 0; i < shown; i++) {
      if (i > 0 && isSecret(call, i)) {
        arguments.add("(redacted)");
        continue;
      }
      int extra = request.length(i) - MOST_ARGUMENT_BYTES;
      arguments.add(
          new String(
                  request.bytes(),
                  request.offset(i),
                  Math.min(request.length(i), MOST_ARGUMENT_BYTES),
                  ISO_8859_1)
              + (extra > 0 ? "... (" + extra + " more bytes)" : ""));
    }
    if (shown < request.size()) {
      arguments.add("... (" + (request.size() - shown) + " more arguments)");
    }
    Session session = call.session();
    items.addFirst(
        new Item(
            nextId++,
            call.nowMillis() / 1000,
            nanos / 1000,
            arguments,
            Session.text(session.peer().remoteAddress()),
            session.name()));
    while (items.size() > maxLength) {
      items.removeLast();
    }
  }

  private static boolean isSecret(Call call, int argument) {
    String command = call.command().name();
    return command.matches("auth|hello")
        || (command.equals("config|set")
            && (call.is(argument - 1, "requirepass") || call.is(argument - 1, "masterauth")));
  }
}
