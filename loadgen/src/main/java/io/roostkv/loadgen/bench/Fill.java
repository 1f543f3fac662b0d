package io.roostkv.loadgen.bench;

import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Pace;
import io.roostkv.loadgen.stream.NumberedKeys;
import java.util.List;

/** What it cost a fresh process to store a dataset. */
record Fill(
    double startMillis, double bytesPerAddedKey, double bytesPerKey, Measurement.Latency pauses) {
  // The first fifth also warms the server up, and brings in the memory that it needs anyway.
  private static final int UNMEASURED_IS_ONE_IN = 5;

  static Fill run(Contestant server, Dataset dataset, int keys) {
    int first = keys / UNMEASURED_IS_ONE_IN;
    server.play(dataset.shape(), NumberedKeys.set(0, first), Pace.FLAT_OUT);
    long before = server.residentBytes();
    Measurement growing =
        server.play(dataset.shape(), NumberedKeys.set(first, keys), Pace.FLAT_OUT);
    long after = server.residentBytes();
    return new Fill(
        server.startMillis(),
        (double) (after - before) / (keys - first),
        (double) after / keys,
        growing.latencyMicros());
  }

  static Standings.Growth summary(List<Fill> fills) {
    return new Standings.Growth(
        Spread.of(fills, Fill::startMillis),
        Spread.of(fills, Fill::bytesPerAddedKey),
        Spread.of(fills, Fill::bytesPerKey),
        Spread.of(fills, fill -> fill.pauses.p999()),
        Spread.of(fills, fill -> fill.pauses.max()));
  }
}
