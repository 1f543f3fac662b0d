package io.roostkv.server.shard;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.table.ProbeMeter;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.server.shard.probe.ProbeSeries;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class FloodAuditTest {
  @AutoClose private final PagePool pool = new PagePool();

  static List<String> tables() {
    return TableKinds.BUILT_IN.names();
  }

  /** {@code -Dguard.seeds=N} makes a longer run. */
  @ParameterizedTest
  @MethodSource("tables")
  void randomHashesAreNoFloodAtAnySizeOrLoad(String name) {
    TableKind kind = TableKinds.BUILT_IN.named(name);
    for (int seed = 0; seed < Integer.getInteger("guard.seeds", 300); seed++) {
      var random = new SplittableRandom(seed);
      double load =
          seed % 2 == 0
              ? random.nextDouble(0.05, 1)
              : 1 - Math.pow(1000, -random.nextDouble(0.2, 1));
      try (Table table = kind.create((int) (16 * Math.pow(512, random.nextDouble())), pool)) {
        long[] slots = new long[Math.max(1, (int) (load * table.capacity()))];
        // The second round replaces entries, which leaves tombstones. A table that overflows or is
        // worn is rebuilt by its owner.
        for (int i = 0; i < 2 * slots.length && table.overflow() == 0 && !table.isWorn(); i++) {
          if (i >= slots.length) {
            table.removeAt(new ProbeMeter().find(table, slots[i % slots.length]));
          }
          slots[i % slots.length] = Slot.of(random.nextInt(), i + 1);
          table.insert(slots[i % slots.length]);
        }
        assertNull(audit(kind, table, load, random.nextInt()), "seed " + seed);
      }
    }
  }

  @Test
  void aRunOfKeysInTheirHomeSlotsIsAFlood() {
    TableKind kind = TableKinds.BUILT_IN.named("linear");
    try (Table table = kind.create(2048, pool)) {
      for (int home = 0; home < 1501; home++) {
        table.insert(Slot.of(home << 21, home + 1));
      }
      FloodEvent flood = audit(kind, table, 0.75, -1);
      assertEquals("misses", flood == null ? null : flood.searches());
    }
  }

  /** Each new key is the one, of several, that lengthens the search for a certain hash. */
  @ParameterizedTest
  @ValueSource(strings = {"linear", "quadratic", "random"})
  void keysAlongOneSequenceAreAFlood(String name) {
    TableKind kind = TableKinds.BUILT_IN.named(name);
    int victim = 12_345_678;
    try (Table table = kind.create(4096, pool);
        Table sequence = kind.create(4096, pool)) {
      for (int address = 1; address <= 600; address++) {
        sequence.insert(Slot.of(victim, address));
        long home = new ProbeMeter().find(sequence, Slot.of(victim, address));
        table.insert(Slot.of((int) ((home << 32) / table.capacity() + 1), address));
      }
      assertNotNull(audit(kind, table, kind.defaultLoadFactor(), victim));
    }
  }

  private static @Nullable FloodEvent audit(TableKind kind, Table table, double load, int suspect) {
    var scheme =
        new HashingScheme(
            kind,
            HashFamilies.SIPHASH,
            HashFamilies.SIPHASH.draw(1L),
            load,
            new ProbeSeries(0, "", ""));
    return new FloodAudit(table, scheme, table.size()).run(suspect, 0);
  }
}
