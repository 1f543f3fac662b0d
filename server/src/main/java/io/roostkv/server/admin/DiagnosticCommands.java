package io.roostkv.server.admin;

import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.Tip.AGG_SUM;
import static io.roostkv.server.command.Tip.ALL_NODES;
import static io.roostkv.server.command.Tip.ALL_SHARDS;
import static io.roostkv.server.command.Tip.ALL_SUCCEEDED;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.command.Tip.SPECIAL_RESPONSE;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.Trait;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.curve.CurveReport;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.SlowLog;
import io.roostkv.server.stats.Verdict;
import java.util.List;
import java.util.function.Supplier;

/** MEMORY, SLOWLOG and MONITOR, which show where memory and time go. */
public record DiagnosticCommands(
    Config config,
    KeyspaceObserver keyspace,
    Evictor evictor,
    Clients clients,
    ServerStats stats,
    Supplier<Verdict> health) {

  private static final int DEFAULT_SLOW_COMMANDS = 10;

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.container(
            "MEMORY",
            "Describes memory.",
            Command.of("MEMORY USAGE key [SAMPLES count]", "Returns the bytes that a key takes.")
                .flags(READONLY)
                .keys(keyAt(2, RO))
                .traits(Trait.NO_TOUCH)
                .handledBy(DiagnosticCommands::usage),
            Command.of("MEMORY STATS", "Returns where memory goes.")
                .traits(Trait.WALKS_SHARDS)
                .tips(NONDETERMINISTIC_OUTPUT, ALL_SHARDS, SPECIAL_RESPONSE)
                .handledBy(this::stats),
            Command.of(
                    "MEMORY DOCTOR",
                    "Says whether the server is healthy, how full memory is, and what more or less of it would do to a cache's misses.")
                .tips(NONDETERMINISTIC_OUTPUT, ALL_SHARDS, SPECIAL_RESPONSE)
                .handledBy(this::doctor)),
        Command.of("MONITOR", "Shows every command that the server runs.")
            .flags(ADMIN, Flag.NOSCRIPT, LOADING, STALE)
            .handledBy(this::monitor),
        Command.container(
            "SLOWLOG",
            "Works with the slow log.",
            Command.of("SLOWLOG GET [count]", "Returns the latest slow commands.")
                .flags(ADMIN, LOADING, STALE)
                .tips(ALL_NODES, NONDETERMINISTIC_OUTPUT)
                .handledBy(this::slowCommands),
            Command.of("SLOWLOG LEN", "Counts the slow log's entries.")
                .flags(ADMIN, LOADING, STALE)
                .tips(ALL_NODES, AGG_SUM, NONDETERMINISTIC_OUTPUT)
                .handledBy(call -> call.reply().integer(stats.slowLog().items().size())),
            Command.of("SLOWLOG RESET", "Empties the slow log.")
                .flags(ADMIN, LOADING, STALE)
                .tips(ALL_NODES, ALL_SUCCEEDED)
                .handledBy(this::resetSlowLog)));
  }

  /** MEMORY USAGE. The SAMPLES option has no effect, since exact sizes are known. */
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

  private void stats(Call call) {

    long used = keyspace.usedBytes();
    long keys = call.keyspace().stats().keys();
    ReplyWriter reply = call.reply();
    reply.map(7);
    reply.field("peak.allocated").integer(stats.notePeak(used));
    reply.field("total.allocated").integer(used);
    reply.field("clients.slaves").integer(clients.bufferedBytes(Session.Role.REPLICA));
    reply.field("clients.normal").integer(clients.bufferedBytes(Session.Role.CLIENT));
    reply.field("keys.count").integer(keys);
    reply.field("keys.bytes-per-key").integer(keys == 0 ? 0 : used / keys);
    reply.field("allocator.allocated").integer(keyspace.allocatedBytes());
  }

  private void doctor(Call call) {
    long used = keyspace.usedBytes();
    String fullness =
        String.format(
            "The data takes %s, and has taken up to %s. At %s the policy %s applies.\n",
            CurveReport.size(used),
            CurveReport.size(stats.notePeak(used)),
            CurveReport.size(evictor.allowedBytes()),
            config.get(Settings.MAXMEMORY_POLICY));
    call.reply()
        .verbatim(
            health.get().text() + "\n\n" + fullness + CurveReport.text(keyspace.missRatioCurve()));
  }

  private void monitor(Call call) {
    CommandException.refuseIf(call.isNested(), "MONITOR isn't allowed for DENY BLOCKING client");
    if (!call.session().isMonitor()) {
      clients.monitors().add(call.session());
      call.reply().ok();
    }
  }

  private void slowCommands(Call call) {
    CommandException.checkSubcommandSize(call, 3);
    long count =
        call.size() == 3
            ? call.integer(2, -1, "ERR count should be greater than or equal to -1")
            : DEFAULT_SLOW_COMMANDS;
    List<SlowLog.Item> items =
        stats.slowLog().items().stream().limit(count < 0 ? Long.MAX_VALUE : count).toList();
    ReplyWriter reply = call.reply();
    reply.array(items.size());
    for (SlowLog.Item item : items) {
      reply.array(6);
      reply.integer(item.id());
      reply.integer(item.timeSeconds());
      reply.integer(item.micros());
      reply.texts(item.arguments());
      reply.bulk(item.address());
      reply.bulk(item.clientName());
    }
  }

  private void resetSlowLog(Call call) {
    stats.slowLog().clear();
    call.reply().ok();
  }
}
