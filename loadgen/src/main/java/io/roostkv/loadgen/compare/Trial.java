package io.roostkv.loadgen.compare;

import io.roostkv.hashing.table.TableKind;
import io.roostkv.loadgen.stream.KeyStream;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.stream.Requests;
import io.roostkv.server.keyspace.KeyspaceObserver;
import io.roostkv.server.keyspace.KeyspaceStats;
import io.roostkv.server.keyspace.Placement;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.shard.probe.ProbeHistogram;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.HdrHistogram.Histogram;

/** Plays one stream against one table and family, with the flood guard off so that harm shows. */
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
      KeyStream stream, int keys, RoutingOptions options, TableKind table) {
    var trial = new Trial(keys);
    var hashing = new HashingOptions(table, options.routeHash(), table.defaultLoadFactor(), false);
    try (var store = new LocalStore(options, hashing, trial::cutOffIfHopeless)) {
      trial.play(stream.start(store), keys, store);
      return Optional.of(trial.figures(store));
    } catch (Hopeless e) {
      return Optional.empty();
    }
  }

  private void play(Requests requests, int count, LocalStore store) {
    var request = new Request();
    for (int i = 0; i < count && requests.next(request); i++) {
      byte[] key = request.copyOfKey();
      record(store.placement(key));
      if (asked.size() < MOST_TIMED_KEYS) {
        asked.add(key);
      }
      store.apply(request);
    }
    // A stream with few misses of its own is judged on keys that are a byte longer.
    for (int i = 0; i < asked.size() && misses.getTotalCount() < count / 4; i++) {
      record(store.placement(Arrays.copyOf(asked.get(i), asked.get(i).length + 1)));
    }
  }

  private void record(Placement placement) {
    for (int i = 0; i < placement.shards().size(); i++) {
      if (placement.home().equals(OptionalInt.of(placement.shards().get(i)))) {
        hits.recordValue(placement.probes().get(i));
        return;
      }
      misses.recordValue(placement.probes().get(i));
    }
  }

  private Cell.Figures figures(LocalStore store) {
    KeyspaceObserver keyspace = store.keyspace();
    KeyspaceStats census = keyspace.stats();
    Cell.Probes hit = probes(hits, census.expectedProbes(true), census.expectsAtMost());
    Cell.Probes miss = probes(misses, census.expectedProbes(false), census.expectsAtMost());
    return new Cell.Figures(
        hit,
        miss,
        Math.max(hit.overTheory(), miss.overTheory()),
        census.loadFactor(),
        nanosPerLookup(store),
        (double) keyspace.usedBytes() / (double) Math.max(1, census.keys()),
        Arrays.stream(RebuildReason.values()).mapToLong(keyspace::rebuilds).sum());
  }

  /** The best of a few passes, since noise only ever adds. */
  private double nanosPerLookup(LocalStore store) {
    long best = Long.MAX_VALUE;
    for (int pass = 0; pass < TIMED_PASSES; pass++) {
      long start = System.nanoTime();
      asked.forEach(store::contains);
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

  private void cutOffIfHopeless(LocalStore store) {
    ProbeHistogram hit = store.keyspace().probes().total(true);
    ProbeHistogram miss = store.keyspace().probes().total(false);
    long lookups = hit.count() + miss.count() - lookupsSeen;
    long probes = hit.sum() + miss.sum() - probesSeen;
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
