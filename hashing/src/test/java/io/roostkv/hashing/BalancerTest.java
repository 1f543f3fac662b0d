package io.roostkv.hashing;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.IntSummaryStatistics;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BalancerTest {
  @ParameterizedTest(name = "{0} choices")
  @ValueSource(ints = {1, 2, 3, 4})
  void candidatesAreDistinctBinsForAnyNumberOfBins(int choices) {
    var random = new SplittableRandom(1);
    for (int bins : new int[] {1, 2, 3, 4, 5, 7, 1000, 65536}) {
      var balancer = new Balancer(bins, choices);
      var candidates = new int[Math.min(bins, choices)];
      for (int i = 0; i < 500; i++) {
        balancer.candidates(random.nextLong(), candidates);
        assertThat(Arrays.stream(candidates).filter(bin -> bin >= 0 && bin < bins).distinct())
            .hasSize(candidates.length);
      }
    }
  }

  @ParameterizedTest(name = "{0} choices")
  @CsvSource({"1, 160, 260", "2, 5, 12", "3, 3, 7"})
  void choicesLevelAThousandKeysPerBin(int choices, int least, int most) {
    IntSummaryStatistics loads = fill(1024, 1_024_000, choices);
    assertThat(loads.getMax() - loads.getMin()).isBetween(least, most);
  }

  @ParameterizedTest(name = "{0} choices")
  @CsvSource({"1, 8, 11", "2, 4, 4", "3, 3, 3"})
  void choicesLowerTheFullestOfAsManyBinsAsKeys(int choices, int least, int most) {
    assertThat(fill(1 << 20, 1 << 20, choices).getMax()).isBetween(least, most);
  }

  private static IntSummaryStatistics fill(int bins, int keys, int choices) {
    var balancer = new Balancer(bins, choices);
    var random = new SplittableRandom(2);
    var loads = new int[bins];
    var candidates = new int[choices];
    for (int i = 0; i < keys; i++) {
      balancer.candidates(random.nextLong(), candidates);
      loads[balancer.choose(candidates, bin -> loads[bin], 0)]++;
    }
    return Arrays.stream(loads).summaryStatistics();
  }
}
