package io.roostkv.server.keyspace;

/** What has happened to a key. */
public enum KeyEvent {
  /** A command has created the key, or changed its value or its deadline. */
  WRITTEN,
  /** A command has removed the key. */
  DELETED,
  EXPIRED,
  EVICTED
}
