package io.roostkv.server.command;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.notification.Notification;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A group of commands, as in Redis's documentation.
 *
 * @param label the name that COMMAND DOCS gives
 * @param category the ACL category of those of its commands that declare none
 * @param event makes a command's keyspace notification from its name, unless it declares one
 */
public record CommandGroup(
    String label, @Nullable AclCategory category, Function<String, @Nullable Notification> event) {
  public static final CommandGroup STRING =
      overwriting("string", AclCategory.STRING, EventClass.STRING);
  public static final CommandGroup BITMAP =
      overwriting("bitmap", AclCategory.BITMAP, EventClass.STRING);
  public static final CommandGroup HYPERLOGLOG =
      overwriting("hyperloglog", AclCategory.HYPERLOGLOG, EventClass.STRING);
  public static final CommandGroup GENERIC =
      overwriting("generic", AclCategory.KEYSPACE, EventClass.GENERIC);
  public static final CommandGroup HASH = editing("hash", AclCategory.HASH, EventClass.HASH);
  public static final CommandGroup SET = editing("set", AclCategory.SET, EventClass.SET);
  public static final CommandGroup LIST = editing("list", AclCategory.LIST, EventClass.LIST);
  public static final CommandGroup SORTED_SET =
      editing("sorted-set", AclCategory.SORTEDSET, EventClass.SORTED_SET);
  public static final CommandGroup GEO = editing("geo", AclCategory.GEO, EventClass.SORTED_SET);
  public static final CommandGroup STREAM =
      editing("stream", AclCategory.STREAM, EventClass.STREAM);
  public static final CommandGroup ARRAY = editing("array", AclCategory.ARRAY, EventClass.ARRAY);
  public static final CommandGroup BF = editing("bf", AclCategory.BLOOM, EventClass.MODULE);
  public static final CommandGroup TRANSACTIONS = silent("transactions", AclCategory.TRANSACTION);
  public static final CommandGroup CONNECTION = silent("connection", AclCategory.CONNECTION);
  public static final CommandGroup SCRIPTING = silent("scripting", AclCategory.SCRIPTING);
  public static final CommandGroup PUBSUB = silent("pubsub", null);
  public static final CommandGroup CLUSTER = silent("cluster", null);
  public static final CommandGroup SERVER = silent("server", null);

  /** The group of a type that Redis's core lacks. It has an ACL category of the same name. */
  public static CommandGroup ofModule(String name) {
    return editing(name, new AclCategory(name), EventClass.MODULE);
  }

  private static CommandGroup editing(String label, AclCategory category, EventClass events) {
    return new CommandGroup(label, category, name -> Notification.edit(events, name));
  }

  private static CommandGroup overwriting(String label, AclCategory category, EventClass events) {
    return new CommandGroup(label, category, name -> Notification.overwrite(events, name));
  }

  public static CommandGroup silent(String label, @Nullable AclCategory category) {
    return new CommandGroup(label, category, name -> null);
  }
}
