package io.roostkv.loadgen.bench;

import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Schedule;
import io.roostkv.loadgen.stream.NumberedKeys;
import java.util.List;

/** The start-up time, memory and latency of one new server process as it stores a dataset. */
record FillResult(
    double startMillis, double bytesPerAddedKey, double bytesPerKey, Measurement.Latency pauses) {
  // The first fifth of the keys is not measured. It warms the server up, and keeps the server's
  // fixed memory overhead out of the bytes per added key.
  private static final int UNMEASURED_IS_ONE_IN = 5;

  static FillResult run(ServerProcess server, Dataset dataset, int keys) {
    int first = keys / UNMEASURED_IS_ONE_IN;
    server.measure(
        dataset.profile(), dataset.shape().of(NumberedKeys.set(0, first), 0), Schedule.UNTHROTTLED);
    long before = server.residentBytes();
    Measurement growing =
        server.measure(
            dataset.profile(),
            dataset.shape().of(NumberedKeys.set(first, keys), 1),
            Schedule.UNTHROTTLED);
    long after = server.residentBytes();
    return new FillResult(
        server.startMillis(),
        (double) (after - before) / (keys - first),
        (double) after / keys,
        growing.latencyMicros());
  }

  static BenchmarkResult.FillStats summary(List<FillResult> fills) {
    return new BenchmarkResult.FillStats(
        MedianRange.of(fills, FillResult::startMillis),
        MedianRange.of(fills, FillResult::bytesPerAddedKey),
        MedianRange.of(fills, FillResult::bytesPerKey),
        MedianRange.of(fills, fill -> fill.pauses.p999()),
        MedianRange.of(fills, fill -> fill.pauses.max()));
  }
}
