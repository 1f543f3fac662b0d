package io.roostkv.loadgen.bench;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/**
 * Each server's speed in one workload.
 *
 * @param bestPeer the peer with the least CPU time for a request, by the median of its rounds
 */
public record SpeedResult(
    String workload, String summary, @Nullable String bestPeer, Map<String, Speed> speeds) {

  /**
   * One server's speed. Each ratio is taken within a round, and is null without the other server.
   *
   * @param ratio requests per second, over Redis's
   * @param cpuNanos the server's processor time for a request
   * @param overBestPeer requests per second of that time, over the best peer's
   * @param overYardstick the same over the yardstick's, whose rate the generator often limits
   * @param allocatedBytes the heap that a Roost allocates for a request
   * @param generatorSaturated whether in most rounds the generator may have been the bottleneck
   */
  public record Speed(
      MedianRange perSecond,
      @Nullable MedianRange ratio,
      MedianRange cpuNanos,
      @Nullable MedianRange overBestPeer,
      @Nullable MedianRange overYardstick,
      @Nullable MedianRange allocatedBytes,
      boolean generatorSaturated) {}

  static SpeedResult of(Workload workload, Map<ServerSpec, List<Turn>> turns) {
    // One peer serves for all rounds. The best of each round would be chosen for its luck.
    Optional<Map.Entry<ServerSpec, List<Turn>>> bestPeer =
        turns.entrySet().stream()
            .filter(server -> server.getKey().role().isPeer())
            .min(
                Comparator.comparingDouble(
                    server ->
                        MedianRange.of(server.getValue(), Turn::cpuNanosPerRequest).median()));
    var speeds = new LinkedHashMap<String, Speed>();
    turns.forEach(
        (spec, own) ->
            speeds.put(
                spec.name(),
                new Speed(
                    MedianRange.of(own, Turn::perSecond),
                    ratio(own, turnsOf(ServerSpec.Role.BASELINE, turns), Turn::perSecond),
                    MedianRange.of(own, Turn::cpuNanosPerRequest),
                    ratio(own, bestPeer.map(Map.Entry::getValue), Turn::perCpuSecond),
                    ratio(own, turnsOf(ServerSpec.Role.YARDSTICK, turns), Turn::perCpuSecond),
                    allocatedBytes(own),
                    2 * own.stream().filter(Turn::generatorSaturated).count() > own.size())));
    return new SpeedResult(
        workload.name(),
        workload.summary(),
        bestPeer.map(peer -> peer.getKey().name()).orElse(null),
        speeds);
  }

  private static Optional<List<Turn>> turnsOf(
      ServerSpec.Role role, Map<ServerSpec, List<Turn>> turns) {
    return turns.keySet().stream().filter(spec -> spec.role() == role).findFirst().map(turns::get);
  }

  private static @Nullable MedianRange ratio(
      List<Turn> own, Optional<List<Turn>> other, ToDoubleFunction<Turn> figure) {
    return other.map(theirs -> MedianRange.ofRatios(own, theirs, figure)).orElse(null);
  }

  private static @Nullable MedianRange allocatedBytes(List<Turn> turns) {
    return turns.get(0).allocatedBytes().isEmpty()
        ? null
        : MedianRange.of(
            turns, turn -> (double) turn.allocatedBytes().orElseThrow() / (double) turn.requests());
  }
}
