package io.roostkv.server.acl;

import java.util.Locale;

/** Redis's categories of commands, in the order in which COMMAND lists them. */
public enum AclCategory {
  KEYSPACE,
  READ,
  WRITE,
  SET,
  SORTEDSET,
  LIST,
  HASH,
  STRING,
  BITMAP,
  HYPERLOGLOG,
  GEO,
  STREAM,
  /** As in Redis 8. */
  BLOOM,
  PUBSUB,
  ADMIN,
  FAST,
  SLOW,
  BLOCKING,
  DANGEROUS,
  CONNECTION,
  TRANSACTION,
  SCRIPTING;

  /** The name with its at sign, such as {@code @read}. */
  public String label() {
    return "@" + name().toLowerCase(Locale.ROOT);
  }
}
