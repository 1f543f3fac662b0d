package io.roostkv.loadgen.trace;

import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.stream.Requests;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/**
 * Plays a trace's requests in order. A thread of its own reads ahead, so a slow file does not count
 * as latency.
 */
public final class Replay implements Requests {
  private static final int READ_AHEAD = 8192;
  private static final int READ_AHEAD_BYTES = 64 << 20;
  private static final TimedRequest END = new TimedRequest(new Request(), Request.UNSPECIFIED);

  private final BlockingQueue<TimedRequest> queue = new ArrayBlockingQueue<>(READ_AHEAD);
  private final Semaphore freeBytes = new Semaphore(READ_AHEAD_BYTES);
  private final Deque<TimedRequest> taken = new ArrayDeque<>();
  private final @Nullable Double speed;
  private volatile long firstMicros = Request.UNSPECIFIED;
  private volatile @Nullable RuntimeException failure;

  /**
   * Starts to read {@code source}, and closes it at its end. For {@code speed}, see {@link
   * ReplayOptions}.
   */
  public Replay(TimedRequest.Source source, @Nullable Double speed) {
    this.speed = speed;
    var reader = new Thread(() -> read(source), "replay-reader");
    reader.setDaemon(true);
    reader.start();
  }

  @Override
  public boolean isOrdered() {
    return true;
  }

  @Override
  public boolean isReady() {
    return !taken.isEmpty() || queue.drainTo(taken) > 0;
  }

  @Override
  public long dueNanos() {
    return speed == null || !isReady()
        ? 0
        : (long) ((double) Math.max(0, taken.element().micros() - firstMicros) * 1000 / speed);
  }

  /** Call this only after {@link #isReady} has returned true. */
  @Override
  @SuppressWarnings("ReferenceEquality") // END is a marker.
  public boolean next(Request request) {
    TimedRequest next = taken.remove();
    if (next == END && failure != null) {
      throw failure;
    }
    freeBytes.release(bytesOf(next.request()));
    request.copyFrom(next.request(), next.request().op());
    return next != END;
  }

  private void read(TimedRequest.Source source) {
    try {
      try (source) {
        for (TimedRequest next; (next = source.next()) != null; ) {
          if (speed != null && next.micros() == Request.UNSPECIFIED) {
            throw new IllegalArgumentException(
                "--speed needs a file with times: give --rate instead");
          } else if (firstMicros == Request.UNSPECIFIED) {
            firstMicros = next.micros();
          }
          freeBytes.acquire(bytesOf(next.request()));
          queue.put(next);
        }
      } catch (RuntimeException e) {
        failure = e;
      }
      queue.put(END);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static int bytesOf(Request request) {
    long bytes = request.length();
    for (List<byte[]> command : request.commands()) {
      for (byte[] word : command) {
        bytes += word.length;
      }
    }
    return (int) Math.min(bytes, READ_AHEAD_BYTES);
  }
}
