package io.roostkv.server.keyspace.lock;

/**
 * A command cannot run now. Either it has given up waiting for a lock that a busy script holds, or
 * it is a blocked command that a check has held back.
 */
public final class BusyException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public BusyException() {
    super("a script is busy", null, false, false);
  }
}
