package io.roostkv.server.command;

import io.roostkv.server.acl.AclCategory;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The groups of Redis's documentation, each with the ACL category that its commands usually have.
 */
public enum CommandGroup {
  STRING(AclCategory.STRING),
  BITMAP(AclCategory.BITMAP),
  HASH(AclCategory.HASH),
  SET(AclCategory.SET),
  LIST(AclCategory.LIST),
  SORTED_SET(AclCategory.SORTEDSET),
  GEO(AclCategory.GEO),
  STREAM(AclCategory.STREAM),
  HYPERLOGLOG(AclCategory.HYPERLOGLOG),
  BF(AclCategory.BLOOM),
  GENERIC(AclCategory.KEYSPACE),
  TRANSACTIONS(AclCategory.TRANSACTION),
  CONNECTION(AclCategory.CONNECTION),
  PUBSUB(null),
  SERVER(null);

  private final @Nullable AclCategory category;

  CommandGroup(@Nullable AclCategory category) {
    this.category = category;
  }

  /** The name that COMMAND DOCS gives. */
  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  Optional<AclCategory> category() {
    return Optional.ofNullable(category);
  }
}
