package io.roostkv.loadgen.bench;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What one shape of data takes in each server.
 *
 * @param size the members of each value, or a string's bytes
 */
public record MemoryResult(String shape, int size, Map<String, Footprint> footprints) {

  /**
   * What it takes in one server. A ratio is null without the other server, and above 1 is worse.
   *
   * @param overBestPeer the bytes, over those of the peer that takes the fewest
   */
  public record Footprint(
      double bytesPerKey, @Nullable Double overBestPeer, @Nullable Double overRedis) {}

  static MemoryResult of(String shape, int size, Map<ServerSpec, Double> bytesPerKey) {
    Optional<Double> best = least(bytesPerKey, ServerSpec.Role::isPeer);
    Optional<Double> redis = least(bytesPerKey, role -> role == ServerSpec.Role.BASELINE);
    var footprints = new LinkedHashMap<String, Footprint>();
    bytesPerKey.forEach(
        (spec, bytes) ->
            footprints.put(
                spec.name(),
                new Footprint(
                    bytes,
                    best.map(other -> bytes / other).orElse(null),
                    redis.map(other -> bytes / other).orElse(null))));
    return new MemoryResult(shape, size, footprints);
  }

  /** With very few keys, a server's own buffers can hide them, and leave nothing to divide by. */
  private static Optional<Double> least(
      Map<ServerSpec, Double> bytesPerKey, Predicate<ServerSpec.Role> among) {
    return bytesPerKey.entrySet().stream()
        .filter(server -> among.test(server.getKey().role()))
        .map(Map.Entry::getValue)
        .min(Comparator.naturalOrder())
        .filter(bytes -> bytes > 0);
  }
}
