package io.roostkv.server.metrics;

import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import io.roostkv.server.stats.ClusterStatus;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Exports the metrics that name a cluster's nodes. Their series come and go with the members, so
 * they are made at each scrape.
 */
record NodeSeries(Supplier<ClusterStatus> source) implements MultiCollector {
  @Override
  public MetricSnapshots collect() {
    ClusterStatus cluster = source.get();
    return MetricSnapshots.of(
        flags(
            "roost_cluster_controller",
            "1 for the controller. There is no series while this node has no lease.",
            Stream.ofNullable(cluster.controller()).toList(),
            node -> true),
        flags(
            "roost_cluster_node_failed",
            "For each node, 1 if it has failed, or if this node has no lease and cannot reach it.",
            cluster.nodes(),
            node -> node.health() == ClusterStatus.Health.FAILED),
        flags(
            "roost_cluster_voter_live",
            "For each voter, 1 if it is known to be up.",
            cluster.voters(),
            node -> node.vote() == ClusterStatus.Vote.LIVE));
  }

  private static GaugeSnapshot flags(
      String name,
      String help,
      List<ClusterStatus.Node> nodes,
      Predicate<ClusterStatus.Node> holds) {
    GaugeSnapshot.Builder gauge = GaugeSnapshot.builder().name(name).help(help);
    for (ClusterStatus.Node node : nodes) {
      // A failed node and its replacement may share an address, so the id is a label too.
      gauge.dataPoint(
          GaugeDataPointSnapshot.builder()
              .labels(Labels.of("address", node.address(), "id", node.id()))
              .value(holds.test(node) ? 1 : 0)
              .build());
    }
    return gauge.build();
  }
}
