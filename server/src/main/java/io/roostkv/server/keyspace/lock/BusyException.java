package io.roostkv.server.keyspace.lock;

/**
 * A thread has given up waiting for a lock, because a script has run for too long, or has found its
 * keys paused.
 */
public final class BusyException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public BusyException() {
    super("a script is busy", null, false, false);
  }
}
