package io.roostkv.server.command;

/** How Roost runs a command, where that is not the usual way. Clients do not see these. */
public enum Trait {
  /** It runs with every shard locked. */
  LOCKS_ALL,
  /**
   * It looks for its only key in another database, or in all candidate shards. So it locks them
   * all, even if the key is in the first.
   */
  LOCKS_ALL_CANDIDATES,
  /** It takes the shards' locks itself, one at a time. */
  WALKS_SHARDS,
  /** It shows stored data, although Redis does not flag it {@link Flag#READONLY}. */
  READS_DATA,
  /** It only inspects its keys, so it leaves their LRU and LFU stamps alone. */
  NO_TOUCH,
  /** It has subcommands, and its own handler takes any first argument that names none of them. */
  OWN_ARGUMENTS,
  /** It runs at once even after MULTI. */
  NEVER_QUEUED,
  /** It is EXEC: the queued commands are admitted and locked together with it. */
  RUNS_TRANSACTION,
  /** A subscriber may send it in RESP2. */
  WHILE_SUBSCRIBED,
  /**
   * It gets a MISCONF error while the disk cannot be written, so that Sentinel replaces such a
   * primary.
   */
  CHECKS_DISK,
  /** An AOF or a primary may send it, although it lacks {@link Flag#WRITE}. */
  REPLAYABLE,
  /**
   * It may reach replicas although it lacks {@link Flag#WRITE}, so a read-only script may not call
   * it.
   */
  MAY_REPLICATE,
  /** Its first argument is a channel, which the user must be allowed. */
  PUBLISHES,
  /** All its arguments are channels, which the user must be allowed. */
  SUBSCRIBES,
  /** Its arguments are patterns, which the user must be allowed letter for letter. */
  SUBSCRIBES_TO_PATTERNS,
  /** A replica sends it to connect, so a pause does not hold it back. */
  REPLICATION,
  /** It publishes no keyspace notification, except those that its handler names. */
  UNANNOUNCED,
  /**
   * It runs a script. The {@code script-locking} setting decides its locks, and it may run for any
   * length of time.
   */
  RUNS_SCRIPT,
  /**
   * It takes constant time like a {@link Flag#FAST} command, although Redis does not flag it so.
   */
  CONSTANT_TIME,
  /**
   * It reads its only key's string once, and does nothing but reply with some of it or with its
   * length. So it may run without the lock, and be taken back if the string has changed meanwhile.
   */
  COPIES_STRING
}
