package io.roostkv.loadgen.bench;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a new server process does as it stores the keys, writes them to disk, and evicts.
 *
 * @param startMillis the time from the launch to the first reply
 * @param bytesPerAddedKey the growth in resident memory from a fifth of the keys to all of them
 * @param bytesPerKey the resident memory of the whole process
 */
public record PauseResult(
    MedianRange startMillis,
    MedianRange bytesPerAddedKey,
    MedianRange bytesPerKey,
    Pauses filling,
    @Nullable Pauses snapshot,
    @Nullable Pauses aofRewrite,
    @Nullable Pauses evicting) {

  /** The round trips of batches of SETs. */
  public record Pauses(MedianRange p999Micros, MedianRange worstMicros) {
    static Pauses of(List<PauseProbe.RoundTrips> starts) {
      return new Pauses(
          MedianRange.of(starts, PauseProbe.RoundTrips::p999),
          MedianRange.of(starts, PauseProbe.RoundTrips::worst));
    }
  }
}
