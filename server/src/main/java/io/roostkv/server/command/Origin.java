package io.roostkv.server.command;

/**
 * The way by which a command has come to run. The commands of an AOF or a primary come the same
 * ways as those of a client, in a session that is replaying.
 */
public enum Origin {
  /** A connection has just sent it. */
  CLIENT,
  /** It was queued after MULTI, and EXEC is running it. */
  TRANSACTION,
  /** A script or a function has called it. */
  SCRIPT,
  /** It has blocked, and one of its keys has changed since. */
  WAITER
}
