package io.roostkv.server.admin;

import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.ALL_SHARDS;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.command.Tip.SPECIAL_RESPONSE;
import static io.roostkv.server.command.Trait.WALKS_SHARDS;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.Settings;
import io.roostkv.server.config.Version;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.KeyspaceStats;
import io.roostkv.server.platform.ProcessUsage;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.session.Session;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.shard.probe.ProbeHistogram;
import io.roostkv.server.stats.ThreadStats;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** INFO, under Redis's headings and field names, with a section of our own on hashing. */
public final class InfoCommand {
  public static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.SERVER,
          Command.of("INFO [section ...]", "Describes the server's state.")
              .flags(LOADING, STALE)
              .categories(AclCategory.DANGEROUS)
              .traits(WALKS_SHARDS)
              .tips(NONDETERMINISTIC_OUTPUT, ALL_SHARDS, SPECIAL_RESPONSE)
              .handledBy(InfoCommand::info));

  private record Section(String heading, Consumer<InfoCommand> writer) {}

  private static final List<Section> SECTIONS =
      List.of(
          new Section("Server", InfoCommand::server),
          new Section("Clients", InfoCommand::clients),
          new Section("Memory", InfoCommand::memory),
          new Section("Persistence", info -> info.subsystem("Persistence")),
          new Section("Stats", InfoCommand::stats),
          new Section("Replication", info -> info.subsystem("Replication")),
          new Section("CPU", InfoCommand::cpu),
          new Section("Commandstats", InfoCommand::commandstats),
          new Section("Errorstats", InfoCommand::errorstats),
          new Section("Latencystats", InfoCommand::latencystats),
          new Section(
              "Cluster", info -> info.field("cluster_enabled", info.server.isClustered() ? 1 : 0)),
          new Section("Hashing", InfoCommand::hashing),
          new Section("Keyspace", InfoCommand::keyspace));

  private static final String UNITS = "KMGTP";
  private static final Set<String> SIZES_FOR_HUMANS =
      Set.of(
          "used_memory",
          "used_memory_rss",
          "used_memory_peak",
          "total_system_memory",
          "used_memory_lua",
          "used_memory_vm_total",
          "used_memory_scripts",
          "maxmemory");

  private final ServerContext server;
  private final KeyspaceSession session;
  private final KeyspaceObserver keyspace;
  private final StringBuilder text = new StringBuilder();
  private @Nullable KeyspaceStats keyspaceStats;

  private InfoCommand(Call call) {
    this.session = call.keyspace();
    this.server = call.server();
    this.keyspace = server.keyspace();
  }

  private static void info(Call call) {
    Set<String> asked = new HashSet<>();
    for (int i = 1; i < call.size(); i++) {
      asked.add(call.excerpt(i).toLowerCase(Locale.ROOT));
    }
    boolean all = asked.contains("all") || asked.contains("everything");
    boolean usual = asked.isEmpty() || asked.contains("default");
    var info = new InfoCommand(call);
    for (Section section : SECTIONS) {
      if (all
          || (usual && !Set.of("Commandstats", "Latencystats").contains(section.heading))
          || asked.contains(section.heading.toLowerCase(Locale.ROOT))) {
        info.text
            .append(info.text.isEmpty() ? "# " : "\r\n# ")
            .append(section.heading)
            .append("\r\n");
        section.writer.accept(info);
      }
    }
    call.reply().verbatim(info.text.toString());
  }

  private void server() {
    Duration uptime = server.uptime();
    field("redis_version", Version.REDIS);
    field("roost_version", Version.ROOST);
    field("redis_mode", server.isClustered() ? "cluster" : "standalone");
    field(
        "os",
        System.getProperty("os.name")
            + " "
            + System.getProperty("os.version")
            + " "
            + System.getProperty("os.arch"));
    field("java_version", Runtime.version());
    field("multiplexing_api", server.config().text(Settings.TRANSPORT));
    field("threads", server.config().get(Settings.THREADS));
    field("process_id", ProcessHandle.current().pid());
    field("run_id", server.runId());
    field("tcp_port", server.config().get(Settings.PORT));
    field("arch_bits", Long.SIZE);
    field(
        "server_time_usec",
        ChronoUnit.MICROS.between(Instant.EPOCH, server.keyspace().clock().instant()));
    field(
        "config_file",
        server.config().file().map(Path::toString).orElse("").replaceAll("[^ -~]", "?"));
    field("uptime_in_seconds", uptime.toSeconds());
    field("uptime_in_days", uptime.toDays());
  }

  private void clients() {
    field("connected_clients", server.clients().count());
    field("maxclients", server.clients().limits().maxClients());
    field(
        "blocked_clients",
        server.clients().all().stream()
            .filter(session -> session.suspension().isWaiting())
            .count());
    field("tracking_clients", server.tracking().clients());
    List<Session> sessions = server.clients().all();
    field(
        "pubsub_clients",
        sessions.stream().filter(each -> each.subscriber().isSubscribed()).count());
    field(
        "client_recent_max_input_buffer",
        sessions.stream().mapToLong(each -> each.channel().parser().bufferBytes()).max().orElse(0));
    field(
        "client_recent_max_output_buffer",
        sessions.stream().mapToLong(each -> each.channel().queuedBytes()).max().orElse(0));
    field(
        "paused_actions",
        server.pause().coversReads() ? "all" : server.pause().isActive() ? "write" : "none");
  }

  private void memory() {
    long used = keyspace.usedBytes();
    field("used_memory", used);

    long peak = server.stats().notePeak(used);
    field("used_memory_peak", peak);
    field(
        "used_memory_peak_perc",
        String.format(Locale.ROOT, "%.2f%%", 100.0 * (double) used / (double) Math.max(1, peak)));
    ProcessUsage.residentBytes()
        .ifPresent(
            bytes -> {
              field("used_memory_rss", bytes);
              field(
                  "mem_fragmentation_ratio",
                  String.format(Locale.ROOT, "%.2f", (double) bytes / (double) Math.max(1, used)));
              field("mem_fragmentation_bytes", bytes - used);
            });
    field("used_memory_dataset", used);
    field("total_system_memory", MemoryBudget.OF_THIS_PROCESS.machineBytes());
    field("mem_clients_normal", server.clients().bufferedBytes(Session.Role.CLIENT));
    field("mem_clients_slaves", server.clients().bufferedBytes(Session.Role.REPLICA));
    field("mem_not_counted_for_evict", 0); // No buffer is part of used_memory.
    field("lazyfree_pending_objects", 0); // Freeing only returns pages, so it is never put off.

    field("allocator_allocated", keyspace.allocatedBytes());
    field("maxmemory", Long.parseLong(server.config().text(Settings.MAXMEMORY)));
    field("maxmemory_policy", server.config().get(Settings.MAXMEMORY_POLICY));
    field("writes_limited_at", server.evictor().allowedBytes());
    subsystem("Memory");
  }

  /** A size as Redis writes it for people, such as 192B or 7.06M. */
  private static String forHumans(long bytes) {
    int power = (Long.SIZE - 1 - Long.numberOfLeadingZeros(Math.max(1, bytes))) / 10;
    return power == 0 || power > UNITS.length()
        ? bytes + "B"
        : String.format(
            Locale.ROOT,
            "%.2f%c",
            (double) bytes / (double) (1L << (10 * power)),
            UNITS.charAt(power - 1));
  }

  private void cpu() {
    ProcessUsage.cpuTime()
        .ifPresent(
            time -> {
              field("used_cpu_sys", String.format(Locale.ROOT, "%.6f", time.systemSeconds()));
              field("used_cpu_user", String.format(Locale.ROOT, "%.6f", time.userSeconds()));
            });
  }

  private void latencystats() {
    ThreadStats stats = server.stats().sinceReset();
    List<Double> percentiles = server.config().get(Settings.LATENCY_PERCENTILES);
    if (!server.config().get(Settings.LATENCY_TRACKING)) {
      return;
    }
    for (RegisteredCommand command : server.commands().all()) {
      stats
          .durations(command.id())
          .ifPresent(
              durations ->
                  field(
                      "latency_percentiles_usec_" + command.command().name(),
                      percentiles.stream()
                          .map(
                              percentile ->
                                  String.format(
                                      Locale.ROOT,
                                      "p%s=%.3f",
                                      BigDecimal.valueOf(percentile)
                                          .stripTrailingZeros()
                                          .toPlainString(),
                                      (double) durations.nanosAt(percentile) / 1000))
                          .collect(Collectors.joining(","))));
    }
  }

  private void subsystem(String section) {
    server.subsystems().stream()
        .filter(subsystem -> subsystem.section().equals(section))
        .forEach(subsystem -> subsystem.describe(this::field));
  }

  private void stats() {
    ThreadStats stats = server.stats().sinceReset();
    field("total_connections_received", stats.get(ThreadStats.Count.CONNECTIONS));
    field("total_commands_processed", stats.get(ThreadStats.PerCommand.CALLS));
    field("instantaneous_ops_per_sec", server.stats().callsPerSecond());
    field("total_net_input_bytes", stats.get(ThreadStats.Count.INPUT_BYTES));
    field("total_net_output_bytes", stats.get(ThreadStats.Count.OUTPUT_BYTES));
    field("expired_keys", server.stats().expiredKeysSinceReset());
    field("expired_subkeys", server.keyspace().expiredMembers());
    field("evicted_keys", server.stats().evictedKeysSinceReset());
    field("rejected_connections", server.clients().rejected());
    field("keyspace_hits", stats.get(ThreadStats.Count.HITS));
    field("keyspace_misses", stats.get(ThreadStats.Count.MISSES));
    field("pubsub_channels", server.pubSub().names(PubSub.Kind.CHANNEL).size());
    field("pubsub_patterns", server.pubSub().names(PubSub.Kind.PATTERN).size());
    field("tracking_total_keys", server.tracking().keys());
    field("tracking_total_items", server.tracking().items());
    field("tracking_total_prefixes", server.tracking().prefixes());
    field("pubsubshard_channels", server.pubSub().names(PubSub.Kind.SHARD).size());
    field("total_error_replies", stats.errorReplies());
    Map.of("auth", "auth", "cmd", "command", "key", "key", "channel", "channel").entrySet().stream()
        .sorted(Map.Entry.comparingByKey())
        .forEach(
            reason ->
                field(
                    "acl_access_denied_" + reason.getKey(),
                    server.access().log().total(reason.getValue())));
  }

  private void commandstats() {
    ThreadStats stats = server.stats().sinceReset();
    for (RegisteredCommand command : server.commands().all()) {
      long calls = stats.get(command.id(), ThreadStats.PerCommand.CALLS);
      long nanos = stats.get(command.id(), ThreadStats.PerCommand.NANOS);
      long rejected = stats.get(command.id(), ThreadStats.PerCommand.REJECTED);
      if (calls + rejected > 0) {
        field(
            "cmdstat_" + command.command().name(),
            String.format(
                Locale.ROOT,
                "calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
                calls,
                nanos / 1000,
                (double) nanos / 1000 / (double) Math.max(1, calls),
                rejected,
                stats.get(command.id(), ThreadStats.PerCommand.FAILED)));
      }
    }
  }

  private void errorstats() {
    server
        .stats()
        .sinceReset()
        .errors()
        .forEach((code, count) -> field("errorstat_" + code, "count=" + count));
  }

  private void hashing() {
    field("table", keyspace.scheme().table().name());
    field("hash", keyspace.scheme().family().name());
    field("route_hash", server.config().text(Settings.ROUTE_HASH));
    field("shards", keyspace.balancer().bins());
    field("choices", keyspace.balancer().choices());
    field("shard_keys_min", keyspaceStats().shardKeysMin());
    field("shard_keys_max", keyspaceStats().shardKeysMax());
    field("routing_lopsided", keyspaceStats().isRoutingLopsided() ? 1 : 0);
    field("slots", keyspaceStats().slots());
    field("load_factor", String.format(Locale.ROOT, "%.4f", keyspaceStats().loadFactor()));
    field("probe_max", keyspace.probes().max());
    field("rebuilds", Arrays.stream(RebuildReason.values()).mapToLong(keyspace::rebuilds).sum());
    field("overflow_keys", keyspaceStats().overflow());
    field("flood_guard", server.config().text(Settings.FLOOD_GUARD));
    field("rekeys", keyspace.rebuilds(RebuildReason.REKEY));
    field("shards_rekeyed", keyspaceStats().shardsRekeyed());
    field("shards_pending", keyspaceStats().shardsPending());
    field("expected_is_bound", keyspaceStats().expectsAtMost() ? "yes" : "no");
    for (boolean hit : new boolean[] {true, false}) {
      ProbeHistogram probes = keyspace.probes().total(hit);
      String outcome = hit ? "hit" : "miss";
      field(outcome + "_lookups", probes.count());
      field(outcome + "_probes", probes.sum());
      field(
          outcome + "_probes_expected",
          String.format(Locale.ROOT, "%.4f", keyspaceStats().expectedProbes(hit)));
      field(
          outcome + "_probe_lengths",
          probes.cells().entrySet().stream()
              .map(Object::toString)
              .collect(Collectors.joining(",")));
    }
  }

  private void keyspace() {
    for (int index = 0; index < server.keyspace().databaseCount(); index++) {
      KeyspaceStats.Database database = keyspaceStats().databases().get(index);
      if (database.keys() > 0) {
        field(
            "db" + index,
            "keys="
                + database.keys()
                + ",expires="
                + database.expiring()
                + ",avg_ttl="
                + database.meanTimeToLiveMillis());
      }
    }
  }

  private KeyspaceStats keyspaceStats() {
    if (keyspaceStats == null) {
      keyspaceStats = session.stats();
    }
    return keyspaceStats;
  }

  private void field(String name, Object value) {
    text.append(name).append(':').append(value).append("\r\n");
    if (SIZES_FOR_HUMANS.contains(name)) {
      field(name + "_human", forHumans(((Number) value).longValue()));
    }
  }
}
