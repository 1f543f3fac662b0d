package io.roostkv.loadgen.cli;

import io.roostkv.loadgen.stream.Distribution;
import io.roostkv.loadgen.trace.Trace;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Options for the sizes and TTLs of values. They apply only where a cache trace records none. */
final class ValueOptions {
  private static final long MAX_TTL_MILLIS = Duration.ofDays(36_500).toMillis();

  @Option(
      names = {"-d", "--value-size"},
      paramLabel = "SIZES",
      description = "A size, a range such as 10-1kb, or a weighted list such as 100:9,10kb:1.")
  private String sizes = "32";

  @Option(
      names = "--ttl",
      paramLabel = "TIMES",
      description = "Lets keys expire: after 30s, within 1m-5m, or by weight as in 1m:9,1h:1.")
  private @Nullable String ttl;

  Distribution sizes() {
    return OptionValues.distribution(
        "--value-size", sizes, OptionValues::wholeNumber, 0, Trace.MAX_VALUE_BYTES, "0 to 64mb");
  }

  @Nullable Distribution ttlMillis() {
    return ttl == null
        ? null
        : OptionValues.distribution(
            "--ttl",
            ttl,
            text -> OptionValues.duration(text).toMillis(),
            1,
            MAX_TTL_MILLIS,
            "1ms to 36500d");
  }
}
