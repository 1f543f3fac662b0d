package io.roostkv.server.command;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.notification.Notification;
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
  SCRIPTING(AclCategory.SCRIPTING),
  PUBSUB(null),
  CLUSTER(null),
  SERVER(null);

  private final @Nullable AclCategory category;

  CommandGroup(@Nullable AclCategory category) {
    this.category = category;
  }

  /** The name that COMMAND DOCS gives. */
  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  Optional<Notification> eventNamed(String name) {
    return Optional.ofNullable(
        switch (this) {
          case STRING, BITMAP, HYPERLOGLOG -> Notification.overwrite(EventClass.STRING, name);
          case GENERIC -> Notification.overwrite(EventClass.GENERIC, name);
          case HASH -> Notification.edit(EventClass.HASH, name);
          case SET -> Notification.edit(EventClass.SET, name);
          case LIST -> Notification.edit(EventClass.LIST, name);
          case SORTED_SET, GEO -> Notification.edit(EventClass.SORTED_SET, name);
          case STREAM -> Notification.edit(EventClass.STREAM, name);
          case BF -> Notification.edit(EventClass.MODULE, name);
          case TRANSACTIONS, CONNECTION, SCRIPTING, PUBSUB, CLUSTER, SERVER -> null;
        });
  }

  Optional<AclCategory> category() {
    return Optional.ofNullable(category);
  }
}
