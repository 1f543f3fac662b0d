package io.roostkv.loadgen.bench;

import java.time.Duration;
import java.util.List;

/**
 * What to measure, and how often.
 *
 * @param servers the first is the baseline that the others are compared with
 * @param starts how many times each server is started and filled
 */
public record BenchmarkPlan(
    List<ServerSpec> servers,
    List<Workload> workloads,
    int keys,
    int starts,
    int rounds,
    Duration roundTime) {
  public BenchmarkPlan {
    if (servers.stream().map(ServerSpec::name).distinct().count() < servers.size()) {
      throw new IllegalArgumentException("two servers have the same name");
    }
  }

  List<Dataset> datasets() {
    return workloads.stream().map(Workload::dataset).distinct().toList();
  }
}
