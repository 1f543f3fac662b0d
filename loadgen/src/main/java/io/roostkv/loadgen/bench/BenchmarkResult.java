package io.roostkv.loadgen.bench;

import io.roostkv.loadgen.drive.Measurement;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * What a benchmark found. Figures are by contender, and one that failed has none.
 *
 * @param contenders the first is what the ratios refer to
 * @param failures why a peer has no figures
 */
public record BenchmarkResult(
    List<ServerSpec> contenders,
    CpuAffinity cores,
    int rounds,
    List<WorkloadResult> races,
    List<DatasetResult> fillings,
    List<String> failures) {

  /** One workload. */
  public record WorkloadResult(String workload, String summary, Map<String, Throughput> speeds) {}

  /**
   * One contender in one workload.
   *
   * @param ratio each round's rate over the first contender's in the same round
   * @param generatorSaturated whether in most rounds the generator may have set the rate
   */
  public record Throughput(MedianRange perSecond, MedianRange ratio, boolean generatorSaturated) {
    static Throughput of(List<Measurement> rounds, List<Measurement> baseline) {
      return new Throughput(
          MedianRange.of(rounds, Measurement::throughput),
          MedianRange.of(
              IntStream.range(0, rounds.size())
                  .mapToDouble(i -> rounds.get(i).throughput() / baseline.get(i).throughput())),
          2 * rounds.stream().filter(Measurement::generatorSaturated).count() > rounds.size());
    }
  }

  /** One dataset, stored in fresh processes. */
  public record DatasetResult(String dataset, int keys, Map<String, FillStats> growths) {}

  /** One contender's growth from a fifth of the keys to all. The pauses are round trips. */
  public record FillStats(
      MedianRange startMillis,
      MedianRange bytesPerAddedKey,
      MedianRange bytesPerKey,
      MedianRange p999Micros,
      MedianRange worstMicros) {}
}
