package io.roostkv.server.keyspace;

/** What has happened to a key. */
public enum KeyEvent {
  CREATED,
  /** A command has changed the key's value or its deadline. */
  WRITTEN,
  /** A command has removed the key. */
  DELETED,
  EXPIRED,
  EVICTED,
  /** Fields of a hash have expired. This follows the event for the change itself. */
  MEMBERS_EXPIRED,
  /** Like {@link #MEMBERS_EXPIRED}, when they were the last. */
  LAST_MEMBERS_EXPIRED;

  /** Whether the key has a new value. */
  public boolean isWrite() {
    return this == CREATED || this == WRITTEN;
  }

  /** Whether it is a write or a deletion, for which the lock of the key's first shard is held. */
  public boolean isEdit() {
    return isWrite() || this == DELETED;
  }
}
