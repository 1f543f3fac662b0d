package io.roostkv.server.type.hyperloglog;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.command.Trait.REPLAYABLE;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.string.StringType.STRING;

import io.roostkv.hashing.sketch.HyperLogLog;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Trait;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.string.StringValue;

/** Counting distinct items. */
final class HyperLogLogCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.HYPERLOGLOG,
          writer("PFADD key [element ...]", "Counts items.", INSERT)
              .flags(DENYOOM, FAST)
              .handledBy(HyperLogLogCommands::pfadd),
          Command.of("PFCOUNT key [key ...]", "Estimates the distinct items in a union.")
              .flags(READONLY)
              .keys(keysFrom(1, RW, ACCESS))
              .traits(REPLAYABLE, Trait.MAY_REPLICATE)
              .handledBy(call -> call.reply().integer(union(call).estimate())),
          Command.of("PFMERGE destination [source ...]", "Adds other counters' items to one.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, RW, ACCESS, INSERT), keysFrom(2, RO, ACCESS))
              .notifies(Notification.overwrite(EventClass.STRING, "pfadd"))
              .handledBy(HyperLogLogCommands::pfmerge));

  private HyperLogLogCommands() {}

  private static void pfadd(Call call) {
    Entry entry = call.entry(0, STRING);
    RedisHyperLogLog counter = counterIn(entry);
    boolean changed = counter.addAll(call.argumentsFrom(2)) || !entry.exists();
    if (changed) {
      store(entry, counter);
    }
    call.reply().integer(changed);
  }

  private static void pfmerge(Call call) {
    RedisHyperLogLog merged = RedisHyperLogLog.of(union(call));
    store(call.entry(0), merged);
    call.reply().ok();
  }

  private static HyperLogLog union(Call call) {
    var union = new HyperLogLog();
    for (int key = 0; key < call.keyCount(); key++) {
      counterIn(call.read(key, STRING)).forEach(union::raise);
    }
    return union;
  }

  private static RedisHyperLogLog counterIn(Entry entry) {
    if (!entry.exists()) {
      return RedisHyperLogLog.empty();
    }
    byte[] bytes =
        StringValue.length(entry) > RedisHyperLogLog.MAX_BYTES
            ? new byte[0]
            : StringValue.toArray(entry);
    if (!RedisHyperLogLog.hasHeader(bytes)) {
      throw new CommandException("WRONGTYPE Key is not a valid HyperLogLog string value.");
    }
    var counter = new RedisHyperLogLog(bytes);
    if (!counter.isIntact()) {
      throw new CommandException("INVALIDOBJ Corrupted HLL object detected");
    }
    return counter;
  }

  private static void store(Entry entry, RedisHyperLogLog counter) {
    StringValue.set(entry, counter.bytes(), 0, counter.bytes().length, entry.deadlineMillis());
  }
}
