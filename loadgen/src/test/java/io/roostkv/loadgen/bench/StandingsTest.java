package io.roostkv.loadgen.bench;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.loadgen.drive.Measurement;
import java.util.List;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

class StandingsTest {
  @Test
  void aSpreadHasTheMedianAndTheEnds() {
    assertEquals(new Spread(3, 1, 9), Spread.of(DoubleStream.of(9, 1, 3)));
    assertEquals(new Spread(4, 1, 9), Spread.of(DoubleStream.of(9, 1, 3, 5)));
  }

  @Test
  void ratiosAreTakenWithinARoundSoThatDriftCancels() {
    Standings.Speed speed = Standings.Speed.of(rounds(200, 900, 400), rounds(100, 300, 400));

    assertEquals(new Spread(2, 1, 3), speed.ratio());
    assertEquals(400, speed.perSecond().median());
  }

  @Test
  void coreListsAreSpelledOut() {
    assertEquals(List.of("0", "1", "2", "5", "10", "11"), Cores.expand("0-2,5,10-11"));
  }

  private static List<Measurement> rounds(double... rates) {
    return DoubleStream.of(rates)
        .mapToObj(rate -> new Measurement("", 0, 0, 0, 1, rate, null, 0, false, null))
        .toList();
  }
}
