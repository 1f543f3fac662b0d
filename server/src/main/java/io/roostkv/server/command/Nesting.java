package io.roostkv.server.command;

/** What a command runs inside. */
public enum Nesting {
  NONE,
  TRANSACTION,
  SCRIPT
}
