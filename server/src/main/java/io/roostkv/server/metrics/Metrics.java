package io.roostkv.server.metrics;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.jvm.JvmGcMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.KeySampler;
import io.roostkv.server.command.ProcessUsage;
import io.roostkv.server.command.Server;
import io.roostkv.server.command.Tally;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Census;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.Rebuild;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.storage.Persistence;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/** One server's meters, in a registry of its own. Nothing is counted here: a scrape reads. */
public final class Metrics implements AutoCloseable {
  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final JvmGcMetrics collections = new JvmGcMetrics();
  private final Server server;
  private final KeyspaceObserver keyspace;

  // Micrometer holds what a counter reads only weakly.
  private final List<LongSupplier> counted = new ArrayList<>();

  // Taken once per scrape, so that its gauges agree with each other.
  private Census census;
  private Tally tally;
  private final LivePage page;

  public Metrics(Server server) {
    this.keyspace = server.keyspace();
    this.server = server;
    this.page = new LivePage(server);
    this.census = keyspace.census();
    this.tally = server.traffic().sinceStart();
    registerHashing();
    registerKeys();
    registerGuard();
    registerTraffic();
    registerSkew(server.sampler());
    registerStorage(server.part(Persistence.class));
    registerReplication(server.part(Replication.class));
    List.of(
            collections,
            new JvmMemoryMetrics(),
            new JvmThreadMetrics(),
            new ProcessorMetrics(),
            new UptimeMetrics(),
            new FileDescriptorMetrics())
        .forEach(binder -> binder.bindTo(registry));
  }

  LivePage page() {
    return page;
  }

  /** Every metric, in Prometheus's text format. */
  synchronized String scrape() {
    census = keyspace.census();
    tally = server.traffic().sinceStart();
    return registry.scrape();
  }

  @Override
  public void close() {
    collections.close();
    registry.close();
  }

  private void registerHashing() {
    registry.getPrometheusRegistry().register(new Histograms(keyspace.probes(), () -> tally));
    gauge("roost.shards", "Shards per database.", () -> keyspace.balancer().bins());
    gauge("roost.shard.keys.min", "Keys in the emptiest shard.", () -> census.shardKeysMin());
    gauge("roost.shard.keys.max", "Keys in the fullest shard.", () -> census.shardKeysMax());
    gauge(
        "roost.routing.lopsided",
        "1 while a shard has over twice its share of keys, under a route-hash that can be aimed at.",
        () -> census.isRoutingLopsided() ? 1 : 0);
    gauge("roost.slots", "Slots in all tables.", () -> census.slots());
    gauge("roost.load.factor", "Keys over slots.", () -> census.loadFactor());
    gauge(
        "roost.shards.pending",
        "Shards that wait for a live switch.",
        () -> census.shardsPending());
    for (boolean hit : new boolean[] {true, false}) {
      gauge(
          "roost.expected.probe.length",
          "The mean probes that theory expects of the tables at their loads, or its bound.",
          () -> census.expectedProbes(hit),
          "outcome",
          hit ? "hit" : "miss");
    }
    for (Rebuild reason : Rebuild.values()) {
      counter(
          "roost.rebuilds",
          "Shards rebuilt.",
          () -> keyspace.rebuilds(reason),
          "reason",
          reason.name().toLowerCase(Locale.ROOT));
    }
  }

  private void registerGuard() {
    gauge(
        "roost.flood.guard.enabled",
        "1 if the flood guard is on.",
        () -> keyspace.guard().isEnabled() ? 1 : 0);
    counter(
        "roost.rekeys",
        "Flooded shards that were given a secret function.",
        () -> keyspace.rebuilds(Rebuild.REKEY));
    gauge(
        "roost.shards.rekeyed",
        "Shards that now have a secret function.",
        () -> census.shardsRekeyed());
    gauge(
        "roost.overflow.keys",
        "Keys, fields and members in overflow lists.",
        () -> census.overflow());
  }

  private void registerStorage(Persistence disk) {
    gauge(
        "roost.memory.limit.bytes",
        "The used memory from which writes evict or are refused.",
        keyspace::allowedBytes);
    gauge(
        "roost.eviction.enabled",
        "1 unless maxmemory-policy is noeviction.",
        () -> server.config().get(Settings.MAXMEMORY_POLICY).equals("noeviction") ? 0 : 1);
    counter("roost.keys.evicted", "Keys removed to make room.", keyspace::evictedKeys);
    gauge(
        "roost.persistence.failing",
        "1 while that kind of file, snapshot or log, cannot be written.",
        () -> disk.isSnapshotFailing() ? 1 : 0,
        "kind",
        "snapshot");
    gauge(
        "roost.persistence.failing",
        "1 while that kind of file, snapshot or log, cannot be written.",
        () -> disk.isLogFailing() ? 1 : 0,
        "kind",
        "log");
    gauge(
        "roost.snapshot.timestamp.seconds",
        "When the last snapshot was saved, or else the start.",
        disk::lastSaveSeconds);
    gauge(
        "roost.loading",
        "1 while the data is being loaded at start-up.",
        () -> server.keyspace().isLoading() ? 1 : 0);
    gauge("roost.unsaved.changes", "Writes since the last snapshot.", disk::unsavedChanges);
    gauge("roost.log.bytes", "The size of the append-only log.", disk::logBytes);
  }

  private void registerReplication(Replication replication) {
    gauge("roost.replication.is.replica", "1 on a replica.", () -> replication.isReplica() ? 1 : 0);
    gauge(
        "roost.replication.link.up",
        "1 while a replica follows its primary.",
        () -> replication.isLinkUp() ? 1 : 0);
    gauge(
        "roost.replication.link.stopped",
        "1 if the primary has sent what Roost cannot do.",
        () -> replication.isLinkStopped() ? 1 : 0);
    gauge("roost.replication.replicas", "Replicas attached to this server.", replication::replicas);
    gauge(
        "roost.replication.lag.bytes",
        "How far the slowest replica's acknowledgement is behind.",
        replication::lagBytes);
    gauge(
        "roost.replication.lag.seconds",
        "How long the quietest replica has been silent.",
        replication::lagSeconds);
  }

  private void registerSkew(KeySampler sampler) {
    gauge(
        "roost.traffic.skew",
        "The chance that two recent requests have the same key (F2/n^2).",
        sampler::skew);
    gauge(
        "roost.hottest.key.share",
        "The most requested key's share of recent requests.",
        () -> sampler.hottest().stream().mapToDouble(KeySampler.HotKey::share).max().orElse(0));
  }

  private void registerKeys() {
    gauge("roost.keys", "Keys in all databases.", () -> census.keys());
    gauge(
        "roost.keys.expiring",
        "Keys that have an expiry.",
        () -> census.databases().stream().mapToLong(Census.Database::expiring).sum());
    counter("roost.keys.expired", "Keys removed because they expired.", keyspace::expiredKeys);
    gauge(
        "roost.memory.used.bytes",
        "Off-heap pages in tables, records and large values.",
        keyspace::usedBytes);
    gauge(
        "roost.memory.garbage.bytes",
        "The part of used memory that waits for compaction.",
        () -> census.garbageBytes());
    gauge(
        "roost.memory.allocated.bytes",
        "Off-heap pages in use or kept for reuse.",
        keyspace::allocatedBytes);
    gauge(
        "roost.memory.resident.bytes",
        "The whole process's resident memory, on Linux.",
        () -> ProcessUsage.residentBytes().stream().asDoubleStream().findAny().orElse(Double.NaN));
  }

  private void registerTraffic() {
    for (CommandTable.Listing listing : server.commands().all()) {
      if (listing.command().handler() != null) {
        counter(
            "roost.commands",
            "Commands run.",
            () -> tally.get(listing, Tally.PerCommand.CALLS),
            "command",
            listing.command().name());
      }
    }
    counter("roost.error.replies", "Requests answered with an error.", () -> tally.errorReplies());
    counter(
        "roost.keyspace.hits",
        "Keys that a reading command found.",
        () -> tally.get(Tally.Count.HITS));
    counter(
        "roost.keyspace.misses",
        "Keys that a reading command did not find.",
        () -> tally.get(Tally.Count.MISSES));
    gauge("roost.connections", "Clients connected now.", server.clients()::count);
    counter(
        "roost.connections.received",
        "Connections accepted.",
        () -> tally.get(Tally.Count.CONNECTIONS));
    counter(
        "roost.network.input.bytes",
        "Bytes read from clients.",
        () -> tally.get(Tally.Count.INPUT_BYTES));
    counter(
        "roost.network.output.bytes",
        "Bytes of replies.",
        () -> tally.get(Tally.Count.OUTPUT_BYTES));
  }

  private void gauge(String name, String help, Supplier<Number> value, String... tags) {
    Gauge.builder(name, value).description(help).tags(tags).register(registry);
  }

  private void counter(String name, String help, LongSupplier value, String... tags) {
    counted.add(value);
    FunctionCounter.builder(name, value, each -> (double) each.getAsLong())
        .description(help)
        .tags(tags)
        .register(registry);
  }
}
