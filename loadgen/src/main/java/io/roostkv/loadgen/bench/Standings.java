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
public record Standings(
    List<Contender> contenders,
    Cores cores,
    int rounds,
    List<Race> races,
    List<Filling> fillings,
    List<String> failures) {

  /** One workload. */
  public record Race(String workload, String summary, Map<String, Speed> speeds) {}

  /**
   * One contender in one workload.
   *
   * @param ratio each round's rate over the first contender's in the same round
   * @param generatorSaturated whether in most rounds the generator may have set the rate
   */
  public record Speed(Spread perSecond, Spread ratio, boolean generatorSaturated) {
    static Speed of(List<Measurement> rounds, List<Measurement> baseline) {
      return new Speed(
          Spread.of(rounds, Measurement::throughput),
          Spread.of(
              IntStream.range(0, rounds.size())
                  .mapToDouble(i -> rounds.get(i).throughput() / baseline.get(i).throughput())),
          2 * rounds.stream().filter(Measurement::generatorSaturated).count() > rounds.size());
    }
  }

  /** One dataset, stored in fresh processes. */
  public record Filling(String dataset, int keys, Map<String, Growth> growths) {}

  /** One contender's growth from a fifth of the keys to all. The pauses are round trips. */
  public record Growth(
      Spread startMillis,
      Spread bytesPerAddedKey,
      Spread bytesPerKey,
      Spread p999Micros,
      Spread worstMicros) {}
}
