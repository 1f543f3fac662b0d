package io.roostkv.server.stats;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class DurationHistogramTest {
  @Test
  void itAgreesWithASortedArray() {
    long[] sorted =
        new Random(1)
            .doubles(5000)
            .mapToLong(exponent -> (long) Math.pow(2, 40 * exponent))
            .sorted()
            .toArray();
    var histogram = new DurationHistogram();
    Arrays.stream(sorted).forEach(nanos -> histogram.record(nanos, 1));
    for (int i = 1; i <= 40; i++) {
      long bound = 1L << i;
      assertEquals(
          Arrays.stream(sorted).filter(nanos -> nanos < bound).count(),
          histogram.countUnder(bound));
      long exact = sorted[sorted.length * i / 40 - 1];
      assertThat(histogram.nanosAt(2.5 * i)).isBetween(exact + 1, exact + exact / 4 + 1);
    }
  }
}
