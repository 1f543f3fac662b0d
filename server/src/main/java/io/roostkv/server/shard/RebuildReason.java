package io.roostkv.server.shard;

/** Why a segment was rebuilt. */
public enum RebuildReason {
  GROW,
  SHRINK,
  /** Its records had too much garbage between them. */
  COMPACT,
  /** Its table had too many tombstones, or stood in the way of giving memory back. */
  CLEAN,
  /** The operator chose another table, family or load factor. */
  SWITCH,
  /** The flood guard gave it a secret function. */
  REKEY
}
