package io.roostkv.loadgen.bench;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.loadgen.drive.Measurement;
import java.util.List;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

class BenchmarkResultTest {
  @Test
  void aMedianRangeHasTheMedianAndTheEnds() {
    assertEquals(new MedianRange(3, 1, 9), MedianRange.of(DoubleStream.of(9, 1, 3)));
    assertEquals(new MedianRange(4, 1, 9), MedianRange.of(DoubleStream.of(9, 1, 3, 5)));
  }

  @Test
  void ratiosAreTakenWithinARoundSoThatDriftCancels() {
    BenchmarkResult.Throughput speed =
        BenchmarkResult.Throughput.of(rounds(200, 900, 400), rounds(100, 300, 400));

    assertEquals(new MedianRange(2, 1, 3), speed.ratio());
    assertEquals(400, speed.perSecond().median());
  }

  @Test
  void coreListsAreSpelledOut() {
    assertEquals(List.of("0", "1", "2", "5", "10", "11"), CpuAffinity.expand("0-2,5,10-11"));
  }

  private static List<Measurement> rounds(double... rates) {
    return DoubleStream.of(rates)
        .mapToObj(rate -> new Measurement("", 0, 0, 0, null, 1, rate, null, 0, false, null))
        .toList();
  }
}
