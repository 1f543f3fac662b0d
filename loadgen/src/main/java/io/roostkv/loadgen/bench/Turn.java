package io.roostkv.loadgen.bench;

import java.util.OptionalLong;

/**
 * One server's turn in one round of a workload.
 *
 * @param cpuNanos the server's processor time, with the work that the requests left behind
 * @param compilerNanos how much of that was a JIT compiler's
 * @param allocatedBytes what a Roost allocated on its heap
 */
record Turn(
    long requests,
    double perSecond,
    boolean generatorSaturated,
    long cpuNanos,
    long compilerNanos,
    OptionalLong allocatedBytes) {
  private static final double MOST_COMPILER_SHARE = 0.03;

  double cpuNanosPerRequest() {
    return (double) cpuNanos / (double) requests;
  }

  double perCpuSecond() {
    return 1e9 / cpuNanosPerRequest();
  }

  boolean isWarm() {
    return (double) compilerNanos <= MOST_COMPILER_SHARE * (double) cpuNanos;
  }
}
