package io.roostkv.server.keyspace.lock;

/** A thread has given up waiting for a lock, because a script has run for too long. */
public final class BusyException extends RuntimeException {
  private static final long serialVersionUID = 1;

  BusyException() {
    super("a script is busy", null, false, false);
  }
}
