package io.roostkv.server.shard;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.table.ExpectedProbes;
import io.roostkv.hashing.table.Lookup;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import org.jspecify.annotations.Nullable;

/**
 * Judges whether one table is flooded, by searching it without reading any record.
 *
 * <p>Hits alone do not tell. Keys that each sit in their home slot are found in one probe, yet side
 * by side they make a long run for linear probing, and along one hash's sequence a long search for
 * any other open addressing. So the audit judges the mean hit, the mean miss and the longest
 * search.
 *
 * <p>Cost: each part stops as soon as it knows, so even in a flood an audit takes a constant
 * multiple of the expected probes for each entry.
 */
final class FloodAudit {
  private static final int TOLERATED_MULTIPLE = 4;
  private static final int TOLERATED_EXTRA_PROBES = 2;
  private static final int TOLERATED_OVERFLOW = 8;

  // Linear probing has the heaviest tail: at load a, runs of length k thin out as
  // exp(-k(a - 1 - ln a)). A run of this many mean misses is in under one table in ten million.
  private static final int LONGEST_IN_MEAN_MISSES = 64;

  // Tombstones may take half of the free slots, so a miss may meet this load in any table.
  private static final double LEAST_LOAD_FOR_MISSES = 0.5;

  // Above this, those tombstones leave so few empty slots that the formulas say nothing of a miss.
  private static final double MOST_LOAD_FOR_MISSES = 0.98;

  private static final int SLOTS_PER_MISS = 8;
  private static final int LEAST_MISSES = 64;

  private static final TableKind WORST_KNOWN = TableKinds.BUILT_IN.named("linear");

  /** Searches by address, and remembers the longest search. No entry has the address 0. */
  private final class Meter implements Lookup {
    long probes;
    int searches;
    private int wanted;

    void miss(int hash) {
      find(hash, 0);
    }

    void find(int hash, int address) {
      wanted = address;
      searches++;
      table.find(hash, this);
    }

    double mean() {
      return (double) probes / searches;
    }

    @Override
    public boolean isKeyAt(int address) {
      return address == wanted;
    }

    @Override
    public void took(int count) {
      probes += count;
      longest = Math.max(longest, count);
    }
  }

  private final Table table;
  private final HashingScheme scheme;
  private final int keys;
  private final double load;
  private final double expectedMiss;
  private int longest;

  /** An audit of a table that is meant for {@code keys}, and may not have them all yet. */
  FloodAudit(Table table, HashingScheme scheme, int keys) {
    this.table = table;
    this.scheme = scheme;
    this.keys = keys;
    load = Math.min(scheme.loadFactor(), (double) keys / table.capacity());
    expectedMiss = Math.max(1, expected(scheme, Math.max(LEAST_LOAD_FOR_MISSES, load)).miss());
  }

  /** A lookup with more probes than this is slow. */
  static int allowance(HashingScheme scheme) {
    ExpectedProbes expected = expected(scheme, scheme.loadFactor());
    return (int) Math.ceil(TOLERATED_MULTIPLE * Math.max(expected.hit(), expected.miss()));
  }

  /** Under any function a large table has some equal hashes: n^2 / 2^33 pairs. */
  static boolean overflowsTooMuch(Table table) {
    double equalHashes = Math.pow(table.size(), 2) / 0x1p33;
    return table.overflow() > TOLERATED_OVERFLOW + TOLERATED_MULTIPLE * equalHashes;
  }

  /** A search with more probes than this is beyond bad luck. */
  double longestTolerated() {
    return load > MOST_LOAD_FOR_MISSES
        ? Double.POSITIVE_INFINITY
        : LONGEST_IN_MEAN_MISSES * expectedMiss + table.overflow();
  }

  /**
   * The evidence, if the table is flooded.
   *
   * @param suspectHash that of a slow search, since a sample would not find a single long sequence
   */
  @Nullable FloodEvent run(int suspectHash, long nowMillis) {
    double expectedHit = expected(scheme, load).hit();
    double hitBudget = table.size() * tolerated(expectedHit);
    Meter hits = searchEntries(hitBudget);
    if (hits.probes > hitBudget || overflowsTooMuch(table)) {
      return evidence(nowMillis, hits.mean(), expectedHit, FloodEvent.HITS);
    }
    if (longestTolerated() >= table.positions()) {
      return null; // In a table so small or so full, chance explains any miss.
    }

    // One unlucky run of length k adds k^2 / 2m to the mean of m slots, which counts if m is small.
    double luck = Math.pow(longestTolerated(), 2) / (2.0 * table.capacity());
    int samples = Math.max(LEAST_MISSES, table.capacity() / SLOTS_PER_MISS);
    double missBudget = samples * (tolerated(expectedMiss) + table.overflow() + luck);
    Meter misses = sampleMisses(samples, missBudget);
    if (misses.probes > missBudget) {
      return evidence(nowMillis, (double) misses.probes / samples, expectedMiss, "misses");
    }

    misses.miss(suspectHash);
    return longest > longestTolerated()
        ? evidence(nowMillis, longest, expectedMiss, "the longest search")
        : null;
  }

  private Meter searchEntries(double budget) {
    var meter = new Meter();
    for (int position = 0; position < table.positions() && meter.probes <= budget; position++) {
      long slot = table.slotAt(position);
      if (slot != Slot.EMPTY) {
        meter.find(Slot.hash(slot), Slot.address(slot));
      }
    }
    return meter;
  }

  /** Takes one hash from each of so many equal ranges, so that no long run escapes. */
  private Meter sampleMisses(int samples, double budget) {
    var meter = new Meter();
    long width = (1L << Integer.SIZE) / samples;
    for (int i = 0; i < samples && meter.probes <= budget; i++) {
      meter.miss((int) (i * width) + Bits.scale(Bits.remix(i, 0), (int) width));
    }
    return meter;
  }

  private FloodEvent evidence(long nowMillis, double probes, double expected, String searches) {
    return new FloodEvent(
        nowMillis,
        scheme.table().name(),
        scheme.family().name(),
        keys,
        table.overflow(),
        probes,
        expected,
        searches);
  }

  private static double tolerated(double expectedProbes) {
    return TOLERATED_MULTIPLE * expectedProbes + TOLERATED_EXTRA_PROBES;
  }

  private static ExpectedProbes expected(HashingScheme scheme, double load) {
    return scheme
        .table()
        .expectedProbes(load)
        .or(() -> WORST_KNOWN.expectedProbes(load))
        .orElseThrow();
  }
}
