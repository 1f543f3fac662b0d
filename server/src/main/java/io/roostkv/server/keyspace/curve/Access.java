package io.roostkv.server.keyspace.curve;

/** A request that leaves its key in the server. */
public enum Access {
  /** A read that has found the key. */
  HIT,
  /** A write to a key that was there. */
  UPDATE,
  CREATION
}
