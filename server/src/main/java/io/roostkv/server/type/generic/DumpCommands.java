package io.roostkv.server.type.generic;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.OW;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.type.common.Declare.reader;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Flag;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.rdb.UnsupportedDataException;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.snapshot.Dump;
import io.roostkv.server.type.common.ExpiryOption;
import java.io.IOException;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;

/** Moving single values between servers, in Redis's format. */
public final class DumpCommands {
  public static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.GENERIC,
          reader("DUMP key", "Returns a value as bytes for RESTORE.")
              .tips(NONDETERMINISTIC_OUTPUT)
              .handledBy(DumpCommands::dump),
          restoring("RESTORE", "Stores a value that DUMP gave.").handledBy(DumpCommands::restore),
          restoring("RESTORE-ASKING", "Is the RESTORE that a Redis Cluster's MIGRATE sends.")
              .flags(Flag.ASKING)
              .handledBy(DumpCommands::restore));

  private static final int MAX_FREQUENCY = 255;

  private DumpCommands() {}

  private static Command.Builder restoring(String name, String summary) {
    return Command.of(
            name
                + " key milliseconds payload [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]",
            summary)
        .flags(WRITE, DENYOOM)
        .keys(keyAt(1, OW, UPDATE))
        .categories(AclCategory.KEYSPACE, AclCategory.DANGEROUS)
        .notifies(Notification.arrival("restore"));
  }

  private static void dump(Call call) {
    Entry entry = call.read(0);
    refuseIf(
        entry.exists() && entry.bytes() > RequestParser.MAX_BULK_BYTES,
        "DUMP is limited to values of 1 GiB");
    if (entry.outOfLine() == null) {
      call.reply().bulkOrNil(entry.exists() ? Dump.of(entry.type(), entry.value()) : null);
      return;
    }
    // The reply must start with its length. A large value is encoded twice, first only to count the
    // bytes, so that the payload is never on the heap.
    StoredValue value = entry.value();
    call.reply()
        .bulk(
            Dump.length(entry.type(), value), out -> Dump.write(entry.type(), value, out::accept));
  }

  private static void restore(Call call) {
    Map<String, Long> options = options(call);
    Entry entry = call.entry(0);
    if (entry.exists() && !options.containsKey("replace")) {
      throw new CommandException("BUSYKEY Target key name already exists.");
    }
    long time = call.integer(2);
    refuseIf(time < 0, "Invalid TTL value, must be >= 0");
    byte[] payload = call.bytes(3);
    refuseIf(!Dump.hasValidFooter(payload), "DUMP payload version or checksum are wrong");
    long deadlineMillis =
        time == 0
            ? Entry.NO_DEADLINE
            : (options.containsKey("absttl") ? ExpiryOption.PXAT : ExpiryOption.PX)
                .deadlineMillis(call, 2);
    if (time != 0 && call.keyspace().isPast(deadlineMillis)) {
      entry.remove();
      call.propagateAs("DEL", call.bytes(1));
    } else {
      store(call, entry, payload, deadlineMillis);
      Entry stored = call.entry(0);
      if (stored.exists() && options.containsKey("idletime")) {
        stored.setIdleSeconds(options.get("idletime"));
      } else if (stored.exists() && options.containsKey("freq")) {
        stored.setFrequency(options.get("freq").intValue());
      }
      call.propagateAs(
          "RESTORE", call.bytes(1), Math.max(0, deadlineMillis), payload, "REPLACE", "ABSTTL");
    }
    call.reply().ok();
  }

  private static void store(Call call, Entry entry, byte[] payload, long deadlineMillis) {
    try {
      Dump.restore(payload, call.keyspace(), entry, deadlineMillis);
    } catch (UnsupportedDataException e) {
      throw new CommandException("ERR " + e.getMessage());
    } catch (IOException e) {
      throw new CommandException("ERR Bad data format");
    }
  }

  /** Maps each given option, in lower case, to its value, or to 0 if it takes no value. */
  private static Map<String, Long> options(Call call) {
    var options = new HashMap<String, Long>();
    for (int i = 4; i < call.size(); i++) {
      String option = call.excerpt(i).toLowerCase(Locale.ROOT);
      boolean hasValue = i + 1 < call.size();
      long number = 0;
      if (option.equals("idletime") && hasValue && !options.containsKey("freq")) {
        number = call.integer(++i);
        refuseIf(number < 0, "Invalid IDLETIME value, must be >= 0");
      } else if (option.equals("freq") && hasValue && !options.containsKey("idletime")) {
        number = call.integer(++i);
        refuseIf(
            Long.compareUnsigned(number, MAX_FREQUENCY) > 0,
            "Invalid FREQ value, must be >= 0 and <= 255");
      } else if (!option.equals("replace") && !option.equals("absttl")) {
        throw CommandException.syntax();
      }
      options.put(option, number);
    }
    return options;
  }
}
