package io.roostkv.hashing.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.memory.PagePool;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tables under an ideal hash, beside published formulas and independent simulations. */
class TheoryTest {
  private static final int SLOTS = 1 << 20;

  @AutoClose private final PagePool pool = new PagePool();
  private final SplittableRandom random = new SplittableRandom(1);

  @ParameterizedTest(name = "{0} at {1}")
  @CsvSource({
    "linear, 0.5, 1.50, 2.51", "linear, 0.75, 2.50, 8.48", "linear, 0.9, 5.48, 50.2",
    "ordered, 0.5, 1.50, 1.50", "ordered, 0.75, 2.50, 2.50", "ordered, 0.9, 5.50, 5.50",
    "quadratic, 0.5, 1.43, 2.16", "quadratic, 0.75, 2.00, 4.65", "quadratic, 0.9, 2.88, 12.1",
    "random, 0.5, 1.39, 2.00", "random, 0.75, 1.85, 4.00", "random, 0.9, 2.56, 9.99",
    "chained, 0.5, 1.25, 0.5", "chained, 0.9, 1.45, 0.9"
  })
  void probesAreWithinFivePercentOfTheory(String name, double load, double hit, double miss) {
    TableKind kind = TableKinds.BUILT_IN.named(name);
    Table table = filled(kind.create(SLOTS, pool), load);
    assertThat(meanHit(table)).isCloseTo(hit, withinPercentage(5));
    assertThat(meanMiss(table)).isCloseTo(miss, withinPercentage(5));
    ExpectedProbes stated = kind.expectedProbes(load).orElseThrow();
    int percent = stated.basis() == ExpectedProbes.Basis.FORMULA ? 1 : 6;
    assertThat(stated.hit()).isCloseTo(hit, withinPercentage(percent));
    assertThat(stated.miss()).isCloseTo(miss, withinPercentage(percent));
  }

  @ParameterizedTest(name = "{0} at {1}")
  @CsvSource({
    "cuckoo-3, 0.88",
    "cuckoo-4, 0.95",
    "perfect, 0.99",
    "funnel, 0.3",
    "funnel, 0.9",
    "funnel, 0.999"
  })
  void statedBoundsHold(String name, double load) {
    TableKind kind = TableKinds.BUILT_IN.named(name);
    Table table = filled(kind.create(50_000, pool), load);
    ExpectedProbes bound = kind.expectedProbes(load).orElseThrow();
    // The perfect table may have a pair of equal hashes in its overflow list.
    assertThat(meanHit(table)).isBetween(1.0, bound.hit() + 0.001);
    assertThat(meanMiss(table)).isBetween(1.0, bound.miss());
  }

  @ParameterizedTest(name = "at {0}")
  @ValueSource(doubles = {0.05, 0.45, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99})
  void cuckooMeansAreWithinTwoPercentOfTheirModel(double load) {
    TableKind kind = TableKinds.BUILT_IN.named("cuckoo");
    Table table = filled(kind.create(200_000, pool), load);
    ExpectedProbes stated = kind.expectedProbes(load).orElseThrow();
    assertThat(meanHit(table)).isCloseTo(stated.hit(), withinPercentage(2));
    assertThat(meanMiss(table)).isCloseTo(stated.miss(), withinPercentage(2));
  }

  /** The flood guard tolerates four times the stated mean, so it must tolerate the bound of 2. */
  @ParameterizedTest
  @ValueSource(strings = {"cuckoo", "quotient"})
  void noChurnTakesCuckooToTwiceItsStatedMean(String name) {
    TableKind kind = TableKinds.BUILT_IN.named(name);
    for (double load : new double[] {0, 1e-9, 0.5, 0.9999, 1}) {
      assertThat(kind.expectedProbes(load).orElseThrow().hit()).isBetween(0.999, 2.0);
      assertThat(kind.expectedProbes(load).orElseThrow().miss()).isBetween(1.0, 2.0);
    }
    Table table = filled(kind.create(2000, pool), kind.defaultLoadFactor());
    ExpectedProbes stated = kind.expectedProbes(kind.defaultLoadFactor()).orElseThrow();
    for (int i = 0; i < 50_000; i++) {
      int position = random.nextInt(table.positions());
      long slot = table.slotAt(position);
      if (slot != Slot.EMPTY) {
        table.removeAt(position);
        table.insert(Slot.of(random.nextInt(), Slot.address(slot)));
      }
    }
    assertEquals(0, table.overflow());
    assertThat(meanHit(table)).isLessThan(1.3 * stated.hit());
    assertThat(meanMiss(table)).isLessThan(1.3 * stated.miss());
  }

  @ParameterizedTest
  @ValueSource(strings = {"linear", "ordered", "random", "funnel", "cuckoo-3", "cuckoo-4"})
  void countedDisplacementsAreTheEntriesThatChangedPlace(String name) {
    Table table = TableKinds.BUILT_IN.named(name).create(1000, pool);
    int counted = 0;
    int changed = 0;
    while (table.size() < 750) {
      long[] before = IntStream.range(0, table.capacity()).mapToLong(table::slotAt).toArray();
      long slot = Slot.of(random.nextInt(), table.size() + 1);
      counted += table.insertCounting(slot).orElseThrow().displacements();
      for (int i = 0; i < before.length; i++) {
        changed += before[i] != Slot.EMPTY && before[i] != table.slotAt(i) ? 1 : 0;
      }
    }
    // A cuckoo's walk can pass through one slot twice.
    assertThat(counted).isBetween(changed, name.startsWith("cuckoo") ? changed * 3 / 2 : changed);
  }

  @ParameterizedTest(name = "{0} choices")
  @CsvSource({"2, 0.509", "3, 0.906", "4, 0.970"})
  void cuckooFirstFailsAtItsLoadLimit(int choices, double limit) {
    var table = new DaryCuckooTable(choices, SLOTS / 4, pool);
    while (table.overflow() == 0) {
      // Distinct hashes, as three equal ones would end the run with two single slots at any load.
      table.insert(Slot.of(distinctHash(table.size()), table.size() + 1));
    }
    assertThat((double) table.size() / table.capacity())
        .isCloseTo(limit, within(choices == 2 ? 0.03 : 0.01));
  }

  /** An insert takes the probes of a miss. */
  @Test
  void theLastInsertsOfAFullTableAreFarCheaperInAFunnel() {
    double funnel = meanMiss(filled(new FunnelTable(SLOTS, pool), 0.999));
    double uniform = meanMiss(filled(new RandomTable(SLOTS, pool), 0.999));
    assertThat(uniform).isCloseTo(1000, withinPercentage(5));
    double log = Math.log(1000) / Math.log(2);
    assertThat(funnel).isLessThan(log * log);
  }

  @Test
  void perfectBucketsTakeTwiceAsManyCellsAsKeys() {
    var table = new PerfectTable(200_000, pool);
    filled(table, 1);
    assertThat(table.cellsInUse() / 200_000.0).isCloseTo(2, within(0.02));
    assertThat(table.overflow()).isLessThan(15);
  }

  @ParameterizedTest
  @ValueSource(strings = {"quadratic", "random", "funnel"})
  void tombstonesAskForARebuildAtHalfOfTheFreeSlots(String name) {
    Table table = filled(TableKinds.BUILT_IN.named(name).create(1009, pool), 0.8);
    int free = table.capacity() - table.size();
    int removed = 0;
    for (int position = 0; !table.isWorn(); position++) {
      if (table.slotAt(position) != Slot.EMPTY) {
        table.removeAt(position);
        removed++;
      }
    }
    assertEquals(free + 1, removed);
  }

  private static int distinctHash(int number) {
    int hash = number * 0x9e3779b1;
    hash = (hash ^ (hash >>> 15)) * 0x85ebca6b;
    return hash ^ (hash >>> 13);
  }

  private Table filled(Table table, double load) {
    while (table.size() < load * table.capacity()) {
      table.insert(Slot.of(random.nextInt(), table.size() + 1));
    }
    return table;
  }

  private static double meanHit(Table table) {
    var meter = new ProbeMeter();
    IntStream.range(0, table.positions())
        .mapToLong(table::slotAt)
        .filter(slot -> slot != Slot.EMPTY)
        .forEach(slot -> meter.find(table, slot));
    return (double) meter.probes() / table.size();
  }

  private double meanMiss(Table table) {
    var meter = new ProbeMeter();
    int searches = 0;
    for (; searches < 200_000 && meter.probes() < 10_000_000; searches++) {
      meter.find(table, Slot.of(random.nextInt(), Integer.MAX_VALUE));
    }
    return (double) meter.probes() / searches;
  }
}
