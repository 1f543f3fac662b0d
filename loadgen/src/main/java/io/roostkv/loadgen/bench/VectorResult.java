package io.roostkv.loadgen.bench;

import org.jspecify.annotations.Nullable;

/**
 * How a server builds and searches one vector set.
 *
 * @param bytesPerVector by the growth of the memory that the server reports
 * @param ef the least EF whose recall reaches the target
 * @param recall the share of the ten true neighbours that VSIM finds with that EF
 * @param threaded VSIM as clients send it, for which Redis starts a thread
 * @param unthreaded VSIM with NOTHREAD
 */
public record VectorResult(
    int vectors,
    double buildSeconds,
    double bytesPerVector,
    int ef,
    double recall,
    Rate threaded,
    Rate unthreaded) {

  /**
   * Queries a second.
   *
   * @param ratio over Redis's, within a round. It is null without Redis
   */
  public record Rate(MedianRange perSecond, @Nullable MedianRange ratio) {}
}
