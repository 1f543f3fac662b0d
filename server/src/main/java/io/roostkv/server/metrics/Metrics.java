package io.roostkv.server.metrics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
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
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.config.Settings;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.KeyspaceStats;
import io.roostkv.server.keyspace.curve.MissRatioCurve;
import io.roostkv.server.platform.ProcessUsage;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.state.Condition;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.stats.KeySampler;
import io.roostkv.server.stats.Problem;
import io.roostkv.server.stats.ThreadStats;
import io.roostkv.server.stats.ThreadStats.Count;
import io.roostkv.server.stats.Verdict;
import io.roostkv.server.storage.Persistence;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * One server's meters, in a registry of its own. Nothing is counted here: each meter reads the
 * server's own statistics when it is scraped.
 */
final class Metrics implements AutoCloseable {
  private static final String PREFIX = "roost.";

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final JvmGcMetrics collections = new JvmGcMetrics();
  private final Sources sources;
  private final Execution execution;

  private final KeyspaceObserver keyspace;

  // Micrometer refers to a counter's source only weakly, so this list keeps the sources from being
  // garbage-collected.
  private final List<LongSupplier> counterSources = new ArrayList<>();

  // Taken once per scrape, so that its gauges agree with each other.
  @GuardedBy("this")
  private KeyspaceStats keyspaceStats;

  @GuardedBy("this")
  private ThreadStats stats;

  @GuardedBy("this")
  private List<MissRatioCurve.Point> curve = List.of();

  @GuardedBy("this")
  private Verdict verdict = Verdict.HEALTHY;

  @GuardedBy("this")
  private ClusterStatus cluster = ClusterStatus.NONE;

  Metrics(Sources sources) {
    this.sources = sources;
    this.execution = sources.execution();
    this.keyspace = sources.keyspace();

    this.keyspaceStats = keyspace.stats();
    this.stats = execution.stats().sinceStart();
    registerHashing();
    registerKeys();
    registerGuard();
    registerTraffic();
    registerSkew(execution.stats().sampler());
    registerCurve();
    registerHealth();
    registerStorage(sources.persistence());
    registerReplication(sources.replication());
    registerCluster();
    List.of(
            collections,
            new JvmMemoryMetrics(),
            new JvmThreadMetrics(),
            new ProcessorMetrics(),
            new UptimeMetrics(),
            new FileDescriptorMetrics())
        .forEach(binder -> binder.bindTo(registry));
  }

  /** Every metric, in Prometheus's text format. */
  synchronized String scrape() {
    keyspaceStats = keyspace.stats();
    stats = execution.stats().sinceStart();
    curve = keyspace.missRatioCurve().points();
    verdict = sources.health().verdict();
    ClusterNode node = sources.node();
    cluster = node == null ? ClusterStatus.NONE : node.status();
    return registry.scrape();
  }

  @Override
  public void close() {
    collections.close();
    registry.close();
  }

  private synchronized KeyspaceStats keyspaceStats() {
    return keyspaceStats;
  }

  private synchronized ThreadStats stats() {
    return stats;
  }

  private synchronized double missRatio(int point) {
    return curve.isEmpty() ? Double.NaN : curve.get(point).missRatio();
  }

  private synchronized Verdict verdict() {
    return verdict;
  }

  private synchronized ClusterStatus cluster() {
    return cluster;
  }

  private void registerHealth() {
    for (Problem problem : Problem.values()) {
      flag(
          "problem",
          "1 while the server's verdict on its health has this problem.",
          () -> verdict().has(problem),
          "problem",
          problem.label(),
          "severity",
          problem.severity().name().toLowerCase(Locale.ROOT));
    }
  }

  private void registerCurve() {
    for (double multiple : MissRatioCurve.MULTIPLES) {
      gauge(
          "miss.ratio.estimate",
          "The share of recent reads that would miss with this multiple of maxmemory. NaN without a curve.",
          () -> missRatio(MissRatioCurve.MULTIPLES.indexOf(multiple)),
          "multiple",
          BigDecimal.valueOf(multiple).stripTrailingZeros().toPlainString());
    }
  }

  private void registerHashing() {
    registry
        .getPrometheusRegistry()
        .register(new Histograms(keyspace.probes(), execution.commands(), this::stats));
    gauge("shards", "Shards per database.", () -> keyspace.balancer().bins());
    gauge("shard.keys.min", "Keys in the emptiest shard.", () -> keyspaceStats().shardKeysMin());
    gauge("shard.keys.max", "Keys in the fullest shard.", () -> keyspaceStats().shardKeysMax());
    flag(
        "routing.lopsided",
        "1 while a shard has over twice its share of keys, under a route-hash whose collisions an attacker can predict.",
        keyspace::isRoutingLopsided);
    gauge(
        "second.shard.share",
        "The share of keys that are not in their first shard.",
        () -> keyspaceStats().secondShardShare());
    gauge("slots", "Slots in all tables.", () -> keyspaceStats().slots());
    gauge("load.factor", "Keys divided by slots.", () -> keyspaceStats().loadFactor());
    gauge(
        "shards.pending",
        "Shards that wait for a live switch.",
        () -> keyspaceStats().shardsPending());
    for (boolean hit : new boolean[] {true, false}) {
      gauge(
          "expected.probe.length",
          "The mean probes that theory expects of the tables at their loads, or an upper bound on that mean.",
          () -> keyspaceStats().expectedProbes(hit),
          "outcome",
          hit ? "hit" : "miss");
    }
    for (RebuildReason reason : RebuildReason.values()) {
      counter(
          "rebuilds",
          "Segments rebuilt.",
          () -> keyspace.rebuilds(reason),
          "reason",
          reason.name().toLowerCase(Locale.ROOT));
    }
  }

  private void registerGuard() {
    flag("flood.guard.enabled", "1 if the flood guard is on.", () -> keyspace.guard().isEnabled());
    counter(
        "rekeys",
        "Flooded segments that were given a secret function.",
        () -> keyspace.rebuilds(RebuildReason.REKEY));
    gauge(
        "shards.rekeyed",
        "Shards that now have a secret function.",
        () -> keyspaceStats().shardsRekeyed());
    gauge(
        "tables.flooded",
        "Tables of keys or members that are flooded now.",
        keyspace::floodedTables);
    gauge(
        "overflow.keys",
        "Keys, fields and members in overflow lists.",
        () -> keyspaceStats().overflow());
  }

  private void registerStorage(Persistence disk) {
    gauge(
        "memory.limit.bytes",
        "The used memory from which writes evict or are refused.",
        execution.guards().evictor()::allowedBytes);
    gauge(
        "eviction.enabled",
        "1 unless maxmemory-policy is noeviction.",
        () -> execution.config().get(Settings.MAXMEMORY_POLICY).equals("noeviction") ? 0 : 1);
    counter(
        "keys.evicted", "Keys removed to make room.", execution.guards().evictor()::evictedKeys);
    String failing =
        "1 while that kind of file, the snapshot or the AOF (kind=log), cannot be written.";
    flag("persistence.failing", failing, disk::isSnapshotFailing, "kind", "snapshot");
    flag("persistence.failing", failing, disk::isAofFailing, "kind", "log");
    gauge(
        "snapshot.timestamp.seconds",
        "When the last snapshot was saved, or else when the server started.",
        disk::lastSaveSeconds);
    flag(
        "loading",
        "1 while the data is being loaded at start-up.",
        () -> execution.keyspace().state().is(Condition.LOADING));
    gauge("unsaved.changes", "Writes since the last snapshot.", disk::unsavedChanges);
    gauge("log.bytes", "The size of the AOF.", disk::aofBytes);
  }

  private void registerReplication(Replication replication) {
    flag("replication.is.replica", "1 on a replica.", replication::isReplica);
    flag("replication.link.up", "1 while a replica follows its primary.", replication::isLinkUp);
    flag(
        "replication.link.stopped",
        "1 if the primary has sent a type or a command that Roost lacks.",
        replication::isLinkStopped);
    gauge("replication.replicas", "Replicas attached to this server.", replication::replicas);
    gauge(
        "replication.lag.bytes",
        "How far the slowest replica's acknowledgement is behind.",
        replication::lagBytes);
    gauge(
        "replication.lag.seconds",
        "The longest time since any replica was last heard from.",
        replication::lagSeconds);
  }

  private void registerCluster() {
    registry.getPrometheusRegistry().register(new NodeSeries(this::cluster));
    for (ClusterStatus.Health health : ClusterStatus.Health.values()) {
      gauge(
          "cluster.nodes",
          "The cluster's nodes, as this one sees them. Without a lease, each is failed or unknown.",
          () -> cluster().nodesThatAre(health).size(),
          "state",
          health.name().toLowerCase(Locale.ROOT));
    }
    gauge(
        "cluster.voters", "The nodes that elect the controller.", () -> cluster().voters().size());
    gauge(
        "cluster.voters.live", "The voters that are known to be up.", () -> cluster().liveVoters());
    flag(
        "cluster.member",
        "1 on a node that has joined a cluster.",
        () -> cluster().self().isPresent());
    flag(
        "cluster.lease.valid",
        "1 while this node is in touch with its cluster's controller.",
        () -> cluster().inTouch());
    gauge(
        "cluster.slots.served",
        "The hash slots, of 16384, that have a working primary. 0 without a lease.",
        () -> cluster().slotsServed());
    gauge(
        "cluster.slots.owned",
        "The hash slots whose primary is this node. 0 without a lease.",
        () ->
            cluster()
                .self()
                .filter(self -> self.isPrimary() && self.health() == ClusterStatus.Health.IN_SYNC)
                .map(ClusterStatus.Node::slots)
                .orElse(0));
    gauge(
        "cluster.slots.moving",
        "The hash slots that are being moved.",
        () -> cluster().slotsMoving());
    gauge(
        "cluster.lag.bytes",
        "How far this node was behind its primary at their last heartbeats. NaN without a lease, or while it follows no primary.",
        () -> cluster().self().map(Metrics::lagBytes).orElse(0.0));
    gauge(
        "cluster.loss.timestamp.seconds",
        "When a shard last went on from a copy that may have lacked acknowledged writes, or 0.",
        () -> cluster().lossMillis() / 1000);
    counter(
        "cluster.failovers",
        "Changes of primary in the whole cluster, planned ones included.",
        () -> cluster().failovers());
  }

  private static double lagBytes(ClusterStatus.Node node) {
    Long bytes = node.lagBytes();
    return bytes == null ? Double.NaN : bytes.doubleValue();
  }

  private void registerSkew(KeySampler sampler) {
    gauge(
        "traffic.skew",
        "The chance that two recent requests have the same key (F2/n^2).",
        sampler::skew);
    gauge(
        "biggest.key.bytes",
        "The size of the largest value that has pages of its own.",
        () ->
            sources.bigKeys().largest().stream().mapToLong(BigKeys.BigKey::bytes).max().orElse(0));
    gauge(
        "hottest.key.share",
        "The most requested key's share of recent requests.",
        () -> sampler.hottest().stream().mapToDouble(KeySampler.HotKey::share).max().orElse(0));
  }

  private void registerKeys() {
    gauge("keys", "Keys in all databases.", () -> keyspaceStats().keys());
    gauge(
        "keys.expiring",
        "Keys that have an expiry.",
        () ->
            keyspaceStats().databases().stream().mapToLong(KeyspaceStats.Database::expiring).sum());
    counter("keys.expired", "Keys removed because they expired.", keyspace::expiredKeys);
    gauge(
        "memory.used.bytes",
        "Off-heap pages in tables, records and large values.",
        keyspace::usedBytes);
    gauge(
        "memory.garbage.bytes",
        "The part of used memory that waits for compaction.",
        () -> keyspaceStats().garbageBytes());
    gauge(
        "memory.allocated.bytes",
        "Off-heap pages in use or kept for reuse.",
        keyspace::allocatedBytes);
    gauge(
        "memory.resident.bytes",
        "The whole process's resident memory, on Linux.",
        () -> ProcessUsage.residentBytes().stream().asDoubleStream().findAny().orElse(Double.NaN));
  }

  private void registerTraffic() {
    for (RegisteredCommand registered : execution.commands().all()) {
      if (registered.command().handler() != null) {
        counter(
            "commands",
            "Commands run.",
            () -> stats().get(registered.id(), ThreadStats.PerCommand.CALLS),
            "command",
            registered.command().name());
      }
    }
    counter(
        "refused.commands",
        "Commands that were refused before they ran.",
        () -> stats().get(ThreadStats.PerCommand.REJECTED));
    counter(
        "slow.commands",
        "Commands that took longer than slowlog-log-slower-than.",
        execution.stats().slowLog()::count);
    for (String kind : ErrorKinds.ALL) {
      counter(
          "errors",
          "Error replies by their code.",
          () -> ErrorKinds.count(stats()).getOrDefault(kind, 0L),
          "kind",
          kind);
    }
    counter("error.replies", "Requests answered with an error.", () -> stats().errorReplies());
    counter("keyspace.hits", "Keys that a reading command found.", Count.HITS);
    counter("keyspace.misses", "Keys that a reading command did not find.", Count.MISSES);
    gauge("connections", "Clients connected now.", execution.clients()::count);
    counter("connections.received", "Connections accepted.", Count.CONNECTIONS);
    counter("network.input.bytes", "Bytes read from clients.", Count.INPUT_BYTES);
    counter("network.output.bytes", "Bytes of replies.", Count.OUTPUT_BYTES);
  }

  private void gauge(String name, String help, Supplier<Number> value, String... tags) {
    Gauge.builder(PREFIX + name, value).description(help).tags(tags).register(registry);
  }

  /** A gauge that is 1 while a condition holds, and otherwise 0. */
  private void flag(String name, String help, BooleanSupplier holds, String... tags) {
    gauge(name, help, () -> holds.getAsBoolean() ? 1 : 0, tags);
  }

  private void counter(String name, String help, Count count) {
    counter(name, help, () -> stats().get(count));
  }

  private void counter(String name, String help, LongSupplier value, String... tags) {
    counterSources.add(value);
    FunctionCounter.builder(PREFIX + name, value, each -> (double) each.getAsLong())
        .description(help)
        .tags(tags)
        .register(registry);
  }
}
