package io.roostkv.loadgen.compare;

import io.roostkv.loadgen.stream.KeyStream;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.stream.Requests;
import io.roostkv.server.tools.LocalKeyspace;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.HdrHistogram.Histogram;

/** Plays one stream against one table and family. */
public final class Trial {
  private static final int HOPELESS_MEAN_PROBES = 300;
  private static final long LEAST_PATIENCE_NANOS = 2_000_000_000;
  private static final long PATIENCE_NANOS_PER_KEY = 30_000;
  private static final int TIMED_PASSES = 3;
  private static final int MOST_TIMED_KEYS = 100_000;

  private final Histogram hits = new Histogram(3);
  private final Histogram misses = new Histogram(3);
  private final List<byte[]> asked = new ArrayList<>();
  private final long deadlineNanos;
  private long lookupsSeen;
  private long probesSeen;

  private Trial(int keys) {
    deadlineNanos = System.nanoTime() + LEAST_PATIENCE_NANOS + PATIENCE_NANOS_PER_KEY * keys;
  }

  /** Sets {@code stream} up, and measures one request for each of its {@code keys}. */
  public static Optional<Cell.Figures> run(
      KeyStream stream, int keys, LocalKeyspace.Options options) {
    var trial = new Trial(keys);

    try (var store = new LocalStore(options, trial::cutOffIfHopeless)) {
      trial.play(stream.start(store), keys, store);
      return Optional.of(trial.figures(store.keyspace()));
    } catch (Hopeless e) {
      return Optional.empty();
    }
  }

  private void play(Requests requests, int count, LocalStore store) {
    var request = new Request();
    for (int i = 0; i < count && requests.next(request); i++) {
      byte[] key = request.copyOfKey();
      record(store.keyspace().trace(key));
      if (asked.size() < MOST_TIMED_KEYS) {
        asked.add(key);
      }
      store.apply(request);
    }
    // A stream with few misses of its own is judged on keys that are a byte longer.
    for (int i = 0; i < asked.size() && misses.getTotalCount() < count / 4; i++) {
      record(store.keyspace().trace(Arrays.copyOf(asked.get(i), asked.get(i).length + 1)));
    }
  }

  private void record(List<LocalKeyspace.Search> searches) {
    searches.forEach(search -> (search.hit() ? hits : misses).recordValue(search.probes()));
  }

  private Cell.Figures figures(LocalKeyspace keyspace) {
    LocalKeyspace.Summary summary = keyspace.summary();
    Cell.Probes hit = probes(hits, summary.expectedHitProbes(), summary.expectsAtMost());
    Cell.Probes miss = probes(misses, summary.expectedMissProbes(), summary.expectsAtMost());
    return new Cell.Figures(
        hit,
        miss,
        Math.max(hit.overTheory(), miss.overTheory()),
        summary.loadFactor(),
        nanosPerLookup(keyspace),
        (double) summary.usedBytes() / (double) Math.max(1, summary.keys()),
        summary.rebuilds());
  }

  /** Times a few passes and takes the fastest, since noise can only make a pass slower. */
  private double nanosPerLookup(LocalKeyspace keyspace) {
    long best = Long.MAX_VALUE;
    for (int pass = 0; pass < TIMED_PASSES; pass++) {
      long start = System.nanoTime();
      asked.forEach(key -> keyspace.contains(key, key.length));
      best = Math.min(best, System.nanoTime() - start);
    }
    return (double) best / asked.size();
  }

  private static Cell.Probes probes(Histogram lengths, double theory, boolean bound) {
    return new Cell.Probes(
        lengths.getTotalCount() == 0 ? 0 : lengths.getMean(),
        lengths.getValueAtPercentile(99),
        lengths.getMaxValue(),
        Double.isNaN(theory) ? null : theory,
        bound);
  }

  private void cutOffIfHopeless(LocalKeyspace keyspace) {
    LocalKeyspace.ProbeTotals totals = keyspace.probeTotals();
    long lookups = totals.searches() - lookupsSeen;
    long probes = totals.probes() - probesSeen;
    lookupsSeen += lookups;
    probesSeen += probes;
    if (probes > HOPELESS_MEAN_PROBES * lookups || System.nanoTime() > deadlineNanos) {
      throw new Hopeless();
    }
  }

  private static final class Hopeless extends RuntimeException {
    private static final long serialVersionUID = 1;
  }
}
