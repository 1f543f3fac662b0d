package io.roostkv.loadgen.bench;

import java.util.List;
import java.util.Map;

/**
 * The results of a benchmark. Figures are keyed by server name, and a server that failed has none.
 * The component names here and in the parts' results are the field names in the JSON output.
 *
 * @param versions what each server says that it is, if it does
 */
public record BenchmarkResult(
    List<ServerSpec> contenders,
    Map<String, String> versions,
    CpuAffinity cores,
    int keys,
    int rounds,
    int starts,
    List<SpeedResult> races,
    Map<String, PauseResult> pauses,
    List<MemoryResult> memory,
    Map<String, ClusterResult> cluster,
    Map<String, VectorResult> vectors,
    List<DocumentResult.Scale> documents,
    List<Failure> failures) {

  /**
   * Why a server lacks some figures.
   *
   * @param tolerated whether the server is one that may lack a command
   */
  public record Failure(String step, String server, String reason, boolean tolerated) {}

  /** Whether Roost and Redis have all their figures. */
  public boolean isComplete() {
    return failures.stream().allMatch(Failure::tolerated);
  }
}
