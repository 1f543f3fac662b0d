package io.roostkv.server.admin;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.KeyspaceStats;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.platform.HeapAllocation;
import io.roostkv.server.platform.ProcessUsage;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.shard.probe.ProbeHistogram;
import io.roostkv.server.stats.ServerStats;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/** The sections of INFO on the keys: their memory, their tables and their numbers. */
public record KeyspaceInfo(
    Config config, KeyspaceObserver keyspace, Evictor evictor, Clients clients, ServerStats stats) {

  public void memory(InfoReport report) {
    long used = keyspace.usedBytes();
    report.field("used_memory", used);

    long peak = stats.notePeak(used);
    report.field("used_memory_peak", peak);
    report.field("used_memory_peak_time", stats.peak().timeMillis() / 1000);
    AllocatorUsage allocator = AllocatorUsage.of(keyspace);
    report.formatted(
        "used_memory_peak_perc", "%.2f%%", 100.0 * (double) used / (double) Math.max(1, peak));
    ProcessUsage.residentBytes()
        .ifPresent(
            bytes -> {
              report.field("used_memory_rss", bytes);
              report.formatted(
                  "mem_fragmentation_ratio", "%.2f", (double) bytes / (double) Math.max(1, used));
              report.field("mem_fragmentation_bytes", bytes - used);
              report.formatted(
                  "rss_overhead_ratio", "%.2f", AllocatorUsage.ratio(bytes, allocator.heldBytes()));
              report.field("rss_overhead_bytes", bytes - allocator.heldBytes());
            });
    // used_memory counts nothing but the data.
    report.field("used_memory_dataset", used);
    report.field("used_memory_dataset_perc", "100.00%");
    report.zeros("used_memory_overhead", "used_memory_startup");
    report.field("used_memory_heap", keyspace.heapBytes());
    HeapAllocation.totalBytes().ifPresent(bytes -> report.field("jvm_allocated_bytes", bytes));
    report.field("total_system_memory", MemoryBudget.OF_THIS_PROCESS.machineBytes());
    report.field("mem_clients_normal", clients.bufferedBytes(Session.Role.CLIENT));
    report.field("mem_clients_slaves", clients.bufferedBytes(Session.Role.REPLICA));
    report.field("mem_not_counted_for_evict", 0); // No buffer is part of used_memory.
    // Freeing only returns pages, so it is never put off.
    report.zeros("lazyfree_pending_objects", "lazyfreed_objects");
    report.zeros("active_defrag_running");
    report.field("mem_allocator", "roost");

    report.field("allocator_allocated", allocator.heldBytes());
    report.field("allocator_active", allocator.activeBytes());
    report.field("allocator_resident", allocator.heldBytes());
    report.formatted("allocator_frag_ratio", "%.2f", allocator.fragmentRatio());
    report.field("allocator_frag_bytes", allocator.fragmentBytes());
    report.formatted("allocator_rss_ratio", "%.2f", allocator.heldRatio());
    report.field("allocator_rss_bytes", allocator.freeBytes());
    report.field("maxmemory", Long.parseLong(config.text(Settings.MAXMEMORY)));
    report.field("maxmemory_policy", config.get(Settings.MAXMEMORY_POLICY));
    report.field("writes_limited_at", evictor.allowedBytes());
  }

  public void hashing(InfoReport report) {
    KeyspaceStats tables = report.keyspaceStats();
    report.field("table", keyspace.scheme().table().name());
    report.field("hash", keyspace.scheme().family().name());
    report.field("route_hash", config.text(Settings.ROUTE_HASH));
    report.field("shards", keyspace.balancer().bins());
    report.field("choices", keyspace.balancer().choices());
    report.field("shard_keys_min", tables.shardKeysMin());
    report.field("shard_keys_max", tables.shardKeysMax());
    report.field("routing_lopsided", keyspace.isRoutingLopsided() ? 1 : 0);
    report.field("slots", tables.slots());
    report.formatted("load_factor", "%.4f", tables.loadFactor());
    report.field("probe_max", keyspace.probes().max());
    report.field(
        "rebuilds", Arrays.stream(RebuildReason.values()).mapToLong(keyspace::rebuilds).sum());
    report.field("overflow_keys", tables.overflow());
    report.field("flood_guard", config.text(Settings.FLOOD_GUARD));
    report.field("rekeys", keyspace.rebuilds(RebuildReason.REKEY));
    report.field("shards_rekeyed", tables.shardsRekeyed());
    report.field("shards_pending", tables.shardsPending());
    report.field("expected_is_bound", tables.expectsAtMost() ? "yes" : "no");
    for (boolean hit : new boolean[] {true, false}) {
      ProbeHistogram probes = keyspace.probes().total(hit);
      String outcome = hit ? "hit" : "miss";
      report.field(outcome + "_lookups", probes.count());
      report.field(outcome + "_probes", probes.sum());
      report.formatted(outcome + "_probes_expected", "%.4f", tables.expectedProbes(hit));
      report.field(
          outcome + "_probe_lengths",
          probes.cells().entrySet().stream()
              .map(Object::toString)
              .collect(Collectors.joining(",")));
    }
  }

  public void keyspace(InfoReport report) {
    List<KeyspaceStats.Database> databases = report.keyspaceStats().databases();
    for (int index = 0; index < databases.size(); index++) {
      KeyspaceStats.Database each = databases.get(index);
      if (each.keys() > 0) {
        report.formatted(
            "db" + index,
            "keys=%d,expires=%d,avg_ttl=%d",
            each.keys(),
            each.expiring(),
            each.meanTimeToLiveMillis());
      }
    }
  }
}
