package io.roostkv.loadgen.bench;

import io.roostkv.loadgen.drive.Measurement;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The results of a benchmark. Figures are keyed by server name, and a server that failed has none.
 * The component names here are the field names in the JSON output.
 *
 * @param contenders the servers; the first is the baseline of the ratios
 * @param failures why a peer has no figures
 */
public record BenchmarkResult(
    List<ServerSpec> contenders,
    CpuAffinity cores,
    int rounds,
    List<WorkloadResult> races,
    List<DatasetResult> fillings,
    List<String> failures) {

  /** Each server's throughput in one workload. */
  public record WorkloadResult(String workload, String summary, Map<String, Throughput> speeds) {}

  /**
   * One server's throughput in one workload.
   *
   * @param ratio each round's rate divided by the baseline server's in the same round
   * @param generatorSaturated whether in most rounds the generator may have been the bottleneck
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

  /** What it cost each server to store one dataset, starting from a new process. */
  public record DatasetResult(String dataset, int keys, Map<String, FillStats> growths) {}

  /**
   * One server's memory use and round-trip latency while it grew from a fifth of the keys to all of
   * them, and its start-up time.
   */
  public record FillStats(
      MedianRange startMillis,
      MedianRange bytesPerAddedKey,
      MedianRange bytesPerKey,
      MedianRange p999Micros,
      MedianRange worstMicros) {}
}
