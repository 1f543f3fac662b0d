package io.roostkv.server.admin;

import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.AGG_SUM;
import static io.roostkv.server.command.Tip.ALL_NODES;
import static io.roostkv.server.command.Tip.ALL_SUCCEEDED;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.stats.CommandLog;
import io.roostkv.server.stats.ServerStats;
import java.util.List;
import java.util.Locale;

/** SLOWLOG, and Valkey's COMMANDLOG, whose type SLOW is the same log. */
public record CommandLogCommands(ServerStats stats) {
  private static final int DEFAULT_COUNT = 10;
  private static final String TYPE = "SLOW|LARGE-REQUEST|LARGE-REPLY";

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.container(
            "SLOWLOG",
            "Works with the slow log.",
            admin("SLOWLOG GET [count]", "Returns the latest slow commands.")
                .tips(NONDETERMINISTIC_OUTPUT)
                .handledBy(this::getSlow),
            admin("SLOWLOG LEN", "Counts the slow log's entries.")
                .tips(AGG_SUM, NONDETERMINISTIC_OUTPUT)
                .handledBy(call -> length(call, stats.slowLog())),
            admin("SLOWLOG RESET", "Empties the slow log.")
                .tips(ALL_SUCCEEDED)
                .handledBy(call -> reset(call, stats.slowLog()))),
        Command.container(
            "COMMANDLOG",
            "Works with the logs of slow commands, large requests and large replies.",
            admin("COMMANDLOG GET count " + TYPE, "Returns a log's latest commands.")
                .tips(NONDETERMINISTIC_OUTPUT)
                .handledBy(call -> get(call, count(call), log(call, 3))),
            admin("COMMANDLOG LEN " + TYPE, "Counts a log's entries.")
                .tips(AGG_SUM, NONDETERMINISTIC_OUTPUT)
                .handledBy(call -> length(call, log(call, 2))),
            admin("COMMANDLOG RESET " + TYPE, "Empties a log.")
                .tips(ALL_SUCCEEDED)
                .handledBy(call -> reset(call, log(call, 2)))));
  }

  private static Command.Builder admin(String usage, String summary) {
    return Command.of(usage, summary).flags(ADMIN, LOADING, STALE).tips(ALL_NODES);
  }

  private CommandLog log(Call call, int argument) {
    return switch (call.excerpt(argument).toLowerCase(Locale.ROOT)) {
      case "slow" -> stats.slowLog();
      case "large-request" -> stats.largeRequests();
      case "large-reply" -> stats.largeReplies();
      default ->
          throw new CommandException(
              "ERR type should be one of the following: slow, large-request, large-reply");
    };
  }

  private static long count(Call call) {
    long count = call.integer(2, -1, "ERR count should be greater than or equal to -1");
    return count < 0 ? Long.MAX_VALUE : count;
  }

  private void getSlow(Call call) {
    CommandException.checkSubcommandSize(call, 3);
    get(call, call.size() == 3 ? count(call) : DEFAULT_COUNT, stats.slowLog());
  }

  private static void get(Call call, long count, CommandLog log) {
    List<CommandLog.Item> items = log.items().stream().limit(count).toList();
    ReplyWriter reply = call.reply();
    reply.array(items.size());
    for (CommandLog.Item item : items) {
      reply.array(6);
      reply.integer(item.id());
      reply.integer(item.timeSeconds());
      reply.integer(item.amount());
      reply.texts(item.arguments());
      reply.bulk(item.address());
      reply.bulk(item.clientName());
    }
  }

  private static void length(Call call, CommandLog log) {
    call.reply().integer(log.items().size());
  }

  private static void reset(Call call, CommandLog log) {
    log.clear();
    call.reply().ok();
  }
}
