package io.roostkv.search.engine;

import io.roostkv.search.text.Errors;
import io.roostkv.server.command.CommandException;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The time and the heap that a query may take. All of a server's queries and cursors draw on one
 * allowance of heap. Going over either limit is an error, never a partial result.
 */
public final class Budget implements AutoCloseable {
  private static final long MAX_HEAP_BYTES = Runtime.getRuntime().maxMemory() / 4;
  private static final int STEPS_PER_CHECK = 1024;

  private final AtomicLong sharedBytes;
  private long bytes;
  private long startNanos = System.nanoTime();
  private final long timeoutNanos;
  private int steps;

  /** {@code sharedBytes} counts what all budgets have taken. */
  public Budget(AtomicLong sharedBytes, long timeoutNanos) {
    this.sharedBytes = sharedBytes;
    this.timeoutNanos = timeoutNanos;
  }

  public static CommandException timedOut() {
    return Errors.of("Timeout limit was reached");
  }

  public void restartClock() {
    startNanos = System.nanoTime();
  }

  /** Counts a small piece of work, such as a document or a term. */
  public void step() {
    if (++steps % STEPS_PER_CHECK == 0 && System.nanoTime() - startNanos > timeoutNanos) {
      throw timedOut();
    }
  }

  public void take(long heapBytes) {
    bytes += heapBytes;
    if (sharedBytes.addAndGet(heapBytes) > MAX_HEAP_BYTES) {
      throw new CommandException(
          "OOM queries are limited to "
              + MAX_HEAP_BYTES
              + " bytes of heap; ask for fewer results, use a cursor, or raise -Xmx");
    }
  }

  public void giveBack(long heapBytes) {
    bytes -= heapBytes;
    sharedBytes.addAndGet(-heapBytes);
  }

  @Override
  public void close() {
    giveBack(bytes);
  }
}
