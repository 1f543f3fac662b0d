package io.roostkv.server.type.string;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.RM;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeyFlag.VARIABLE_FLAGS;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.string.StringType.STRING;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.Entry;
import java.util.EnumSet;

/** Deleting a string only if it is as expected, which is how a lock is released. */
final class ComparisonCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.STRING,
          Command.of(
                  "DELEX key [IFEQ value|IFNE value|IFDEQ digest|IFDNE digest]",
                  "Deletes a key, perhaps on a condition about its string.")
              .flags(WRITE, FAST)
              .keys(keyAt(1, RW, DELETE, VARIABLE_FLAGS))
              .variableFlags(request -> EnumSet.of(request.size() == 2 ? RM : RW, DELETE))
              .handledBy(ComparisonCommands::delex),
          Command.of("DELIFEQ key value", "Deletes a key if it holds this string.")
              .flags(WRITE, FAST)
              .keys(keyAt(1, RM, DELETE))
              .handledBy(ComparisonCommands::delifeq),
          reader("DIGEST key", "Returns a string's XXH3 hash, for IFDEQ and IFDNE.")
              .flags(FAST)
              .handledBy(ComparisonCommands::digest));

  private ComparisonCommands() {}

  private static void delex(Call call) {
    arityErrorIf(call.size() != 2 && call.size() != 4, call);
    Entry entry = call.entry(0);
    if (call.size() == 2 || !entry.exists()) {
      deleteIf(true, call, entry);
      return;
    }
    refuseIf(
        entry.typeCode() != STRING.code(),
        "Key should be of string type if conditions are specified");
    Comparison comparison = Comparison.named(call.request(), 2);
    if (comparison == null) {
      throw new CommandException("ERR Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE");
    }
    deleteIf(comparison.holds(entry, call.request(), 3), call, entry);
  }

  private static void delifeq(Call call) {
    Entry entry = call.entry(0, STRING);
    deleteIf(Comparison.IFEQ.holds(entry, call.request(), 2), call, entry);
  }

  private static void digest(Call call) {
    Entry entry = call.read(0, STRING);
    if (entry.exists()) {
      call.reply().bulk(Comparison.digestOf(entry));
    } else {
      call.reply().nil();
    }
  }

  /** Replicas get DEL, which every version knows. */
  private static void deleteIf(boolean condition, Call call, Entry entry) {
    call.reply().integer(condition && entry.remove());
    call.propagateAs("DEL", call.bytes(1));
  }
}
