package io.roostkv.hashing.table;

import static io.roostkv.cuckoo.Bucket.SLOTS;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The mean costs of a large {@link CuckooTable} that has only been filled, from a mean-field model.
 *
 * <p>Every bucket that has room is offered entries at the same rate. When it has been offered s on
 * average it holds min(Poisson(s), 10), which gives the load and the share f of full buckets. A
 * share f of those offers come from entries that try their second bucket for the first time. If
 * that is full too, a walk evicts random entries until it meets an <em>untried</em> one, which has
 * never left its home. The others that it meets just change sides between two full buckets. The
 * untried entries run out at a load of 0.999, which is the table's limit.
 *
 * <p>A hit takes a second probe if its entry is displaced. A miss takes one if its home counts a
 * displaced entry like it. Removals bring no entry home, so long churn raises both means, though
 * never above 2.
 */
final class CuckooTheory {
  private static final double STEP = 0.01;
  // A bucket's header counts the entries that it has displaced in this many classes.
  private static final int CLASSES = 8;
  private static final double HIGHEST_LOAD_FOR_WALKS = 0.996;
  private static final List<State> BY_LOAD = integrate();

  /**
   * The table at one load.
   *
   * @param full the share of buckets that are full
   * @param displaced the entries that are in their second bucket, per bucket
   * @param evictions the mean for the next insert
   */
  private record State(double load, double full, double displaced, double evictions) {}

  private CuckooTheory() {}

  static ExpectedProbes expectedProbes(double load) {
    State state = at(load);
    // Only full buckets have displaced entries, and a Poisson number of them fall in each class.
    double inUse = -Math.expm1(-state.displaced / state.full / CLASSES);
    return new ExpectedProbes(
        1 + state.displaced / (state.load * SLOTS),
        1 + state.full * inUse,
        ExpectedProbes.Basis.ESTIMATE);
  }

  /** Close to the limit walks are cut short and entries overflow, which the model leaves out. */
  static @Nullable ExpectedInsert expectedInsert(int keys, int capacity) {
    double load = (double) keys / capacity;
    State state = at(load);
    return load > HIGHEST_LOAD_FOR_WALKS
        ? null
        : new ExpectedInsert(
            1 + state.full + state.evictions, state.evictions, ExpectedProbes.Basis.ESTIMATE);
  }

  /** The first state with at least this load, or the last of all. */
  private static State at(double load) {
    int low = 0;
    for (int high = BY_LOAD.size() - 1; low < high; ) {
      int middle = (low + high) >>> 1;
      if (BY_LOAD.get(middle).load < load) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return BY_LOAD.get(low);
  }

  /** Euler's method, over the offers per bucket. All amounts are per bucket of the whole table. */
  private static List<State> integrate() {
    var states = new ArrayList<State>();
    double entries = 0;
    double full = 0;
    double displacedWithRoom = 0;
    // Entries in full buckets are untried, displaced, or have returned home.
    double untried = 0;
    double displacedMinusReturned = 0;
    for (double offers = STEP; ; offers += STEP) {
      double filling = STEP * poisson(offers - STEP / 2, SLOTS - 1);
      entries += STEP * (1 - full);
      full += filling;
      double firstTries = offers - entries;
      // The displaced entries of the buckets that become full in this step.
      double arriving = filling * ((SLOTS - 1) * firstTries / offers + full);
      double walks = STEP * full * full;
      displacedWithRoom += STEP * full * (1 - full) - arriving;
      untried += filling * SLOTS - arriving - walks;
      if (untried <= 0) {
        return List.copyOf(states);
      }
      // This step is implicit, since long walks even the two sides out faster than STEP resolves.
      displacedMinusReturned =
          (displacedMinusReturned + arriving + walks) / (1 + 2 * walks / untried);
      double displacedInFull = (full * SLOTS - untried + displacedMinusReturned) / 2;
      double walkLength = full * SLOTS / untried;
      states.add(
          new State(
              entries / SLOTS,
              full,
              displacedInFull + displacedWithRoom,
              full * full / (1 - full) * walkLength));
    }
  }

  private static double poisson(double mean, int count) {
    double chance = Math.exp(-mean);
    for (int i = 1; i <= count; i++) {
      chance *= mean / i;
    }
    return chance;
  }
}
