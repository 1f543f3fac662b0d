package io.roostkv.server.admin;

import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keyAt;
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
import io.roostkv.server.keyspace.maintenance.PurgeRequests;
import io.roostkv.server.platform.ProcessUsage;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.stats.ServerStats;
import io.roostkv.server.stats.Verdict;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** MEMORY and MONITOR, which show where memory and time go. */
public record DiagnosticCommands(
    Config config,
    KeyspaceObserver keyspace,
    Evictor evictor,
    PurgeRequests purges,
    Clients clients,
    ServerStats stats,
    Supplier<Verdict> health) {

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
                .handledBy(this::doctor),
            Command.of("MEMORY MALLOC-STATS", "Describes the page allocator and the Java heap.")
                .tips(NONDETERMINISTIC_OUTPUT, ALL_SHARDS, SPECIAL_RESPONSE)
                .handledBy(this::allocatorStats),
            Command.of("MEMORY PURGE", "Gives empty chunks of pages back to the system.")
                .tips(ALL_SHARDS, ALL_SUCCEEDED)
                .handledBy(this::purge)),
        Command.of("MONITOR", "Shows every command that the server runs.")
            .flags(ADMIN, Flag.NOSCRIPT, LOADING, STALE)
            .handledBy(this::monitor));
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
    long peak = stats.notePeak(used);
    AllocatorUsage allocator = AllocatorUsage.of(keyspace);
    Map<String, Number> fields = new LinkedHashMap<>();
    fields.put("peak.allocated", peak);
    fields.put("total.allocated", used);
    fields.put("startup.allocated", 0); // Only data is counted, so there is no overhead either.
    fields.put("clients.slaves", clients.bufferedBytes(Session.Role.REPLICA));
    fields.put("clients.normal", clients.bufferedBytes(Session.Role.CLIENT));
    fields.put("overhead.total", 0);
    fields.put("keys.count", keys);
    fields.put("keys.bytes-per-key", keys == 0 ? 0 : used / keys);
    fields.put("dataset.bytes", used);
    fields.put("dataset.percentage", 100.0);
    fields.put("peak.percentage", 100 * AllocatorUsage.ratio(used, peak));
    fields.put("allocator.allocated", allocator.heldBytes());
    fields.put("allocator.active", allocator.activeBytes());
    fields.put("allocator.resident", allocator.heldBytes());
    fields.put("allocator-fragmentation.ratio", allocator.fragmentRatio());
    fields.put("allocator-fragmentation.bytes", allocator.fragmentBytes());
    fields.put("allocator-rss.ratio", allocator.heldRatio());
    fields.put("allocator-rss.bytes", allocator.freeBytes());
    ProcessUsage.residentBytes()
        .ifPresent(
            resident -> {
              fields.put(
                  "rss-overhead.ratio", AllocatorUsage.ratio(resident, allocator.heldBytes()));
              fields.put("rss-overhead.bytes", resident - allocator.heldBytes());
              fields.put("fragmentation", AllocatorUsage.ratio(resident, used));
              fields.put("fragmentation.bytes", resident - used);
            });
    ReplyWriter reply = call.reply();
    reply.map(fields.size());
    fields.forEach(
        (name, value) -> {
          if (value instanceof Double fraction) {
            reply.field(name).decimal(fraction);
          } else {
            reply.field(name).integer(value.longValue());
          }
        });
  }

  private void allocatorStats(Call call) {
    AllocatorUsage allocator = AllocatorUsage.of(keyspace);
    Runtime jvm = Runtime.getRuntime();
    call.reply()
        .verbatim(
            String.format(
                Locale.ROOT,
                """
                Pages, in bytes
                  taken from the system: %d
                  in use: %d
                  gaps between small blocks: %d
                  free: %d
                Java heap, in bytes
                  limit: %d
                  in use, garbage included: %d
                  charged to data: %d
                """,
                allocator.heldBytes(),
                allocator.activeBytes(),
                allocator.fragmentBytes(),
                allocator.freeBytes(),
                jvm.maxMemory(),
                jvm.totalMemory() - jvm.freeMemory(),
                keyspace.heapBytes()));
  }

  /** A transaction or script cannot wait, so its purge follows its reply. */
  private void purge(Call call) {
    CompletableFuture<?> purged = purges.add();
    if (call.isNested()) {
      call.reply().ok();
    } else {
      call.replyLater(purged.thenApply(done -> ReplyWriter::ok));
    }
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
}
