package io.roostkv.server.admin;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.KeyspaceStats;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.platform.ProcessUsage;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.shard.probe.ProbeHistogram;
import io.roostkv.server.stats.ServerStats;
import java.util.Arrays;
import java.util.Locale;
import java.util.stream.Collectors;

/** The sections of INFO on the keys: their memory, their tables and their numbers. */
public record KeyspaceInfo(
    Config config, KeyspaceObserver keyspace, Evictor evictor, Clients clients, ServerStats stats) {

  public void memory(InfoReport report) {
    long used = keyspace.usedBytes();
    report.field("used_memory", used);

    long peak = stats.notePeak(used);
    report.field("used_memory_peak", peak);
    report.field(
        "used_memory_peak_perc",
        String.format(Locale.ROOT, "%.2f%%", 100.0 * (double) used / (double) Math.max(1, peak)));
    ProcessUsage.residentBytes()
        .ifPresent(
            bytes -> {
              report.field("used_memory_rss", bytes);
              report.field(
                  "mem_fragmentation_ratio",
                  String.format(Locale.ROOT, "%.2f", (double) bytes / (double) Math.max(1, used)));
              report.field("mem_fragmentation_bytes", bytes - used);
            });
    report.field("used_memory_dataset", used);
    report.field("total_system_memory", MemoryBudget.OF_THIS_PROCESS.machineBytes());
    report.field("mem_clients_normal", clients.bufferedBytes(Session.Role.CLIENT));
    report.field("mem_clients_slaves", clients.bufferedBytes(Session.Role.REPLICA));
    report.field("mem_not_counted_for_evict", 0); // No buffer is part of used_memory.
    report.field(
        "lazyfree_pending_objects", 0); // Freeing only returns pages, so it is never put off.

    report.field("allocator_allocated", keyspace.allocatedBytes());
    report.field("maxmemory", Long.parseLong(config.text(Settings.MAXMEMORY)));
    report.field("maxmemory_policy", config.get(Settings.MAXMEMORY_POLICY));
    report.field("writes_limited_at", evictor.allowedBytes());
  }

  public void hashing(InfoReport report) {
    report.field("table", keyspace.scheme().table().name());
    report.field("hash", keyspace.scheme().family().name());
    report.field("route_hash", config.text(Settings.ROUTE_HASH));
    report.field("shards", keyspace.balancer().bins());
    report.field("choices", keyspace.balancer().choices());
    report.field("shard_keys_min", report.keyspaceStats().shardKeysMin());
    report.field("shard_keys_max", report.keyspaceStats().shardKeysMax());
    report.field("routing_lopsided", report.keyspaceStats().isRoutingLopsided() ? 1 : 0);
    report.field("slots", report.keyspaceStats().slots());
    report.field(
        "load_factor", String.format(Locale.ROOT, "%.4f", report.keyspaceStats().loadFactor()));
    report.field("probe_max", keyspace.probes().max());
    report.field(
        "rebuilds", Arrays.stream(RebuildReason.values()).mapToLong(keyspace::rebuilds).sum());
    report.field("overflow_keys", report.keyspaceStats().overflow());
    report.field("flood_guard", config.text(Settings.FLOOD_GUARD));
    report.field("rekeys", keyspace.rebuilds(RebuildReason.REKEY));
    report.field("shards_rekeyed", report.keyspaceStats().shardsRekeyed());
    report.field("shards_pending", report.keyspaceStats().shardsPending());
    report.field("expected_is_bound", report.keyspaceStats().expectsAtMost() ? "yes" : "no");
    for (boolean hit : new boolean[] {true, false}) {
      ProbeHistogram probes = keyspace.probes().total(hit);
      String outcome = hit ? "hit" : "miss";
      report.field(outcome + "_lookups", probes.count());
      report.field(outcome + "_probes", probes.sum());
      report.field(
          outcome + "_probes_expected",
          String.format(Locale.ROOT, "%.4f", report.keyspaceStats().expectedProbes(hit)));
      report.field(
          outcome + "_probe_lengths",
          probes.cells().entrySet().stream()
              .map(Object::toString)
              .collect(Collectors.joining(",")));
    }
  }

  public void keyspace(InfoReport report) {
    for (int index = 0; index < report.keyspaceStats().databases().size(); index++) {
      KeyspaceStats.Database database = report.keyspaceStats().databases().get(index);
      if (database.keys() > 0) {
        report.field(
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
}
