package io.roostkv.server.type.generic;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.OW;
import static io.roostkv.server.command.KeyFlag.RM;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.command.Tip.AGG_SUM;
import static io.roostkv.server.command.Tip.MULTI_SHARD;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Trait;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.shard.StoredValue;
import java.util.function.ToLongFunction;

/** Commands on keys of any type. */
public final class KeyCommands {
  public static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.GENERIC,
          Command.of("DEL key [key ...]", "Deletes keys.")
              .flags(WRITE)
              .keys(keysFrom(1, RM, DELETE))
              .tips(MULTI_SHARD, AGG_SUM)
              .handledBy(KeyCommands::del),
          Command.of("UNLINK key [key ...]", "Deletes keys, like DEL.")
              .flags(WRITE, FAST)
              .keys(keysFrom(1, RM, DELETE))
              .tips(MULTI_SHARD, AGG_SUM)
              .handledBy(KeyCommands::del),
          Command.of("EXISTS key [key ...]", "Counts the given keys that exist.")
              .flags(READONLY, FAST)
              .keys(keysFrom(1, RO))
              .traits(Trait.NO_TOUCH)
              .tips(MULTI_SHARD, AGG_SUM)
              .handledBy(KeyCommands::exists),
          Command.of("TOUCH key [key ...]", "Counts the given keys that exist, as a use of them.")
              .flags(READONLY, FAST)
              .keys(keysFrom(1, RO))
              .tips(MULTI_SHARD, AGG_SUM)
              .handledBy(KeyCommands::exists),
          Command.of("TYPE key", "Returns the type of a key's value.")
              .flags(READONLY, FAST)
              .keys(keyAt(1, RO))
              .traits(Trait.NO_TOUCH)
              .handledBy(KeyCommands::type),
          Command.of("RENAME key newkey", "Renames a key, replacing any of the new name.")
              .flags(WRITE)
              .keys(keyAt(1, RW, ACCESS, DELETE), keyAt(2, OW, UPDATE))
              .handledBy(KeyCommands::rename),
          Command.of("RENAMENX key newkey", "Renames a key unless the new name exists.")
              .flags(WRITE, FAST)
              .keys(keyAt(1, RW, ACCESS, DELETE), keyAt(2, OW, INSERT))
              .handledBy(KeyCommands::renamenx),
          Command.of(
                  "COPY source destination [DB index] [REPLACE]", "Copies a value to another key.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, RO, ACCESS), keyAt(2, OW, UPDATE))
              .notifies(Notification.arrival("copy_to"))
              .handledBy(KeyCommands::copy),
          writer("MOVE key index", "Moves a key to another database.", ACCESS, UPDATE)
              .flags(FAST)
              .traits(Trait.LOCKS_ALL_CANDIDATES)
              .handledBy(KeyCommands::move),
          Command.container(
              "OBJECT",
              "Describes a value.",
              inspecting(
                      "OBJECT ENCODING key",
                      "Names the encoding that Redis would choose for a value.")
                  .handledBy(KeyCommands::encoding),
              inspecting("OBJECT FREQ key", "Returns a key's LFU counter.")
                  .handledBy(call -> describe(call, KeyCommands::frequency)),
              inspecting(
                      "OBJECT IDLETIME key", "Returns the seconds for which a key has been unused.")
                  .handledBy(call -> describe(call, KeyCommands::idleSeconds)),
              inspecting("OBJECT REFCOUNT key", "Returns 1, since keys never share a value.")
                  .handledBy(call -> describe(call, entry -> 1))));

  private KeyCommands() {}

  private static Command.Builder inspecting(String usage, String summary) {
    return Command.of(usage, summary)
        .flags(READONLY)
        .keys(keyAt(2, RO))
        .traits(Trait.NO_TOUCH)
        .tips(NONDETERMINISTIC_OUTPUT);
  }

  private static void describe(Call call, ToLongFunction<Entry> property) {
    Entry entry = call.read(0);
    if (entry.exists()) {
      call.reply().integer(property.applyAsLong(entry));
    } else {
      call.reply().nil();
    }
  }

  private static long idleSeconds(Entry entry) {
    String error = "ERR An LFU maxmemory policy is selected, idle time not tracked.";
    return entry.idleSeconds().orElseThrow(() -> new CommandException(error));
  }

  private static int frequency(Entry entry) {
    String error = "ERR An LFU maxmemory policy is not selected, access frequency not tracked.";
    return entry.frequency().orElseThrow(() -> new CommandException(error));
  }

  private static void del(Call call) {
    int removed = 0;
    for (int key = 0; key < call.keyCount(); key++) {
      removed += call.entry(key).remove() ? 1 : 0;
    }
    call.reply().integer(removed);
  }

  private static void exists(Call call) {
    int found = 0;
    for (int key = 0; key < call.keyCount(); key++) {
      found += call.read(key).exists() ? 1 : 0;
    }
    call.reply().integer(found);
  }

  private static void type(Call call) {
    Entry entry = call.read(0);
    call.reply().status(entry.exists() ? entry.type().name() : "none");
  }

  private static void rename(Call call) {
    StoredValue value = valueToRename(call);
    if (!call.key(0).hasSameBytesAs(call.key(1))) {
      finishMove(call, value, call.session().database(), 1);
    }
    call.reply().ok();
  }

  private static void renamenx(Call call) {
    StoredValue value = valueToRename(call);
    call.reply().integer(moveIfAbsent(call, value, call.session().database(), 1));
  }

  private static void move(Call call) {
    CommandException.refuseInCluster(call, "MOVE", true);
    int database = call.database(2);
    if (database == call.session().database()) {
      throw sameObject();
    }
    Entry source = call.entry(0);
    call.reply().integer(source.exists() && moveIfAbsent(call, source.value(), database, 0));
  }

  private static void copy(Call call) {
    int database = call.session().database();
    boolean replace = false;
    for (int i = 3; i < call.size(); i++) {
      if (call.is(i, "replace")) {
        replace = true;
      } else if (call.is(i, "db") && i + 1 < call.size()) {
        database = call.database(++i);
        CommandException.refuseInCluster(call, "Copying to another database", database != 0);
      } else {
        throw CommandException.syntax();
      }
    }
    if (database == call.session().database() && call.key(0).hasSameBytesAs(call.key(1))) {
      throw sameObject();
    }
    Entry source = call.read(0);
    boolean copied = false;
    if (source.exists()) {
      StoredValue value = source.value();
      Entry target = call.entryIn(database, 1);
      copied = replace || !target.exists();
      if (copied) {
        target.putCopy(value);
      }
    }
    call.reply().integer(copied);
  }

  private static StoredValue valueToRename(Call call) {
    Entry source = call.entry(0);
    refuseIf(!source.exists(), "no such key");
    return source.value();
  }

  private static boolean moveIfAbsent(Call call, StoredValue value, int database, int target) {
    boolean absent = !call.entryIn(database, target).exists();
    if (absent) {
      finishMove(call, value, database, target);
    }
    return absent;
  }

  /** Writes before it removes, so that a refused write loses nothing. */
  private static void finishMove(Call call, StoredValue value, int database, int target) {
    call.entryIn(database, target).putMoved(value);
    call.entry(0).removeMoved(value);
    boolean renames = database == call.session().database();
    call.announce(0, Notification.move(renames ? "rename_from" : "move_from"));
    call.announceIn(database, target, Notification.arrival(renames ? "rename_to" : "move_to"));
  }

  private static CommandException sameObject() {
    return new CommandException("ERR source and destination objects are the same");
  }

  private static void encoding(Call call) {
    Entry entry = call.read(0);
    if (entry.exists()) {
      call.reply().bulk(entry.type().encoding(entry, call.keyspace()));
    } else {
      call.reply().nil();
    }
  }
}
