package io.roostkv.loadgen.bench;

import java.time.Duration;
import java.util.List;
import java.util.Set;

/**
 * What to measure, and how often.
 *
 * @param sizes the numbers of members in the memory sweep
 * @param starts how many times each server is started and filled, to measure its pauses, and how
 *     many failovers are timed
 * @param warmUp the longest that a server may take to compile a workload's code
 */
public record BenchmarkPlan(
    List<ServerSpec> servers,
    Set<Part> parts,
    List<Workload> workloads,
    List<Integer> sizes,
    int keys,
    int starts,
    int rounds,
    Duration roundTime,
    Duration warmUp) {

  /** The parts of the benchmark, each of which starts its own servers. */
  public enum Part {
    SPEED,
    PAUSES,
    MEMORY,
    CLUSTER,
    VECTORS,
    DOCUMENTS
  }

  public BenchmarkPlan {
    if (servers.stream().map(ServerSpec::name).distinct().count() < servers.size()) {
      throw new IllegalArgumentException("two servers have the same name");
    }
  }

  /** All but the yardstick. */
  List<ServerSpec> fullServers() {
    return servers.stream().filter(spec -> spec.role() != ServerSpec.Role.YARDSTICK).toList();
  }
}
