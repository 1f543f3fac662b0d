package io.roostkv.loadgen.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.HdrHistogram.Histogram;

/** Latencies as HdrHistogram's percentile distribution, which its plotter reads. */
public final class Hgrm {
  private static final double NANOS_PER_MILLI = 1e6;

  private Hgrm() {}

  public static String of(Histogram latencyNanos) {
    var text = new ByteArrayOutputStream();
    latencyNanos.outputPercentileDistribution(new PrintStream(text, true, UTF_8), NANOS_PER_MILLI);
    return text.toString(UTF_8);
  }
}
