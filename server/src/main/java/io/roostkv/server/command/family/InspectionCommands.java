package io.roostkv.server.command.family;

import static io.roostkv.server.command.Command.Flag.ADMIN;
import static io.roostkv.server.command.Command.Flag.LOADING;
import static io.roostkv.server.command.Command.Flag.READONLY;
import static java.util.Objects.requireNonNull;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.SlowLog;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.value.Members;
import io.roostkv.server.value.StringValue;
import java.util.List;

/** Looking at how values are kept, and at slow commands. */
final class InspectionCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          "server",
          Command.container(
              "OBJECT",
              "Describes a value.",
              Command.of(
                      "OBJECT ENCODING key",
                      "Names the encoding that Redis would choose for a value.")
                  .flags(READONLY)
                  .handledBy(InspectionCommands::encoding)),
          Command.container(
              "MEMORY",
              "Describes memory.",
              Command.of("MEMORY USAGE key [SAMPLES count]", "Returns the bytes that a key takes.")
                  .flags(READONLY)
                  .handledBy(InspectionCommands::usage)),
          Command.container(
              "SLOWLOG",
              "Works with the log of slow commands.",
              Command.of("SLOWLOG GET [count]", "Returns the latest slow commands.")
                  .flags(ADMIN, LOADING)
                  .handledBy(InspectionCommands::slowCommands),
              Command.of("SLOWLOG LEN", "Counts the log's commands.")
                  .flags(ADMIN, LOADING)
                  .handledBy(call -> call.reply().integer(call.server().slowLog().items().size())),
              Command.of("SLOWLOG RESET", "Empties the log.")
                  .flags(ADMIN, LOADING)
                  .handledBy(InspectionCommands::resetSlowLog)));

  private static final int LONGEST_EMBEDDED_STRING = 44;
  private static final int MOST_IN_LISTPACK = 512;
  private static final int LONGEST_IN_LISTPACK = 64;
  private static final int DEFAULT_SLOW_COMMANDS = 10;

  private InspectionCommands() {}

  private static void encoding(Call call) {
    Entry entry = call.read(0);
    if (!entry.exists()) {
      call.reply().nil();
      return;
    }
    call.reply()
        .bulk(
            switch (entry.type()) {
              case STRING -> stringEncoding(entry);
              case HASH ->
                  fitsListpack(Members.of(call.access(), entry, ValueType.HASH))
                      ? "listpack"
                      : "hashtable";
              case SET ->
                  SetCommands.asIntset(Members.of(call.access(), entry, ValueType.SET)).isPresent()
                      ? "intset"
                      : "hashtable";
              case BLOOM -> "raw";
            });
  }

  private static String stringEncoding(Entry entry) {
    if (StringValue.length(entry) > LONGEST_EMBEDDED_STRING) {
      return "raw";
    }
    try {
      Decimal.parse(entry.editableInline(), 0, entry.inlineLength());
      return "int";
    } catch (NumberFormatException e) {
      return "embstr";
    }
  }

  private static boolean fitsListpack(Members hash) {
    return hash.size() <= MOST_IN_LISTPACK
        && hash.sample(MOST_IN_LISTPACK).stream()
            .allMatch(
                field ->
                    Math.max(field.length, requireNonNull(hash.get(field)).length)
                        <= LONGEST_IN_LISTPACK);
  }

  /** Nothing is sampled, as the sizes are known. */
  private static void usage(Call call) {
    for (int i = 3; i < call.size(); i += 2) {
      if (!call.is(i, "samples") || i + 1 == call.size() || call.integer(i + 1) < 0) {
        throw CommandException.syntax();
      }
    }
    Entry entry = call.entry(0);
    if (entry.exists()) {
      call.reply().integer(entry.bytes());
    } else {
      call.reply().nil();
    }
  }

  private static void slowCommands(Call call) {
    if (call.size() > 3) {
      throw CommandException.subcommandSyntax(call);
    }
    long count =
        call.size() == 3
            ? call.integer(2, -1, "ERR count should be greater than or equal to -1")
            : DEFAULT_SLOW_COMMANDS;
    List<SlowLog.Item> items =
        call.server().slowLog().items().stream().limit(count < 0 ? Long.MAX_VALUE : count).toList();
    ReplyWriter reply = call.reply();
    reply.array(items.size());
    for (SlowLog.Item item : items) {
      reply.array(6);
      reply.integer(item.id());
      reply.integer(item.timeSeconds());
      reply.integer(item.micros());
      reply.array(item.arguments().size());
      item.arguments().forEach(reply::bulk);
      reply.bulk(item.address());
      reply.bulk(item.clientName());
    }
  }

  private static void resetSlowLog(Call call) {
    call.server().slowLog().clear();
    call.reply().ok();
  }
}
