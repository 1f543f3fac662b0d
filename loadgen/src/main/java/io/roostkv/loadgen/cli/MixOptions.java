package io.roostkv.loadgen.cli;

import picocli.CommandLine.Option;

/** Options for a stream's read/write mix and random seed. */
final class MixOptions {
  @Option(
      names = "--read-share",
      paramLabel = "0..1",
      description = "The share of requests that are GETs.")
  private double readShare = 0.9;

  @Option(names = "--seed", paramLabel = "N", description = "The same seed gives the same stream.")
  private long seed = 1;

  double readShare() {
    return OptionValues.within("--read-share", readShare, 0, 1);
  }

  long seed() {
    return seed;
  }
}
