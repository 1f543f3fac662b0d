package io.roostkv.server.command;

import io.roostkv.server.resp.Request;

/**
 * Commands that run inside another as one step, such as the queue of EXEC. No other client sees a
 * state between them, and they reach the journal as one transaction.
 *
 * <p>Everything is declared first. {@link #begin} then makes room in memory before it locks,
 * because eviction takes locks of its own. Closing the unit releases the locks.
 */
public interface AtomicUnit extends AutoCloseable {
  /** Declares a key that the enclosing command itself will look at. */
  void addKey(byte[] key);

  /**
   * Declares a command that has passed admission. The result runs it and writes its reply, between
   * {@link #begin} and {@link #close}.
   */
  Runnable add(Request request);

  /**
   * Makes room for all the commands, and takes all their locks.
   *
   * @throws CommandException if one of them would now be refused. None has run
   */
  void begin();

  @Override
  void close();
}
