package io.roostkv.server.keyspace;

/** Why a shard was rebuilt. */
public enum Rebuild {
  GROW,
  SHRINK,
  COMPACT
}
