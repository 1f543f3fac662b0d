package io.roostkv.loadgen.compare;

import static java.util.Objects.requireNonNull;

import io.roostkv.loadgen.stream.KeyStream;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.stream.Requests;
import io.roostkv.loadgen.stream.Store;
import io.roostkv.server.tools.LocalKeyspace;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** One stream played against one table and family. It stays open so that it can be timed. */
public final class Trial implements AutoCloseable {
  static final int HOPELESS_MEAN_PROBES = 300;

  private static final long LEAST_PATIENCE_NANOS = 2_000_000_000;
  private static final long PATIENCE_NANOS_PER_KEY = 30_000;
  private static final int MOST_TIMED_KEYS = 20_000;
  private static final int BYTES_PER_ARRAY = 24;
  private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();

  private final List<byte[]> asked = new ArrayList<>();
  private final long deadlineNanos;
  private final LocalStore store;
  private Cell.@Nullable Figures figures;
  private long lookupsSeen;
  private long probesSeen;

  private Trial(int keys, LocalKeyspace.Options options) {
    deadlineNanos = workNanos() + LEAST_PATIENCE_NANOS + PATIENCE_NANOS_PER_KEY * keys;
    store = new LocalStore(options, this::cutOffIfHopeless);
  }

  /** The figures of a trial without its time, or empty if it was cut off. */
  public static Optional<Cell.Figures> run(
      KeyStream stream, int keys, LocalKeyspace.Options options) {
    Optional<Trial> trial = open(stream, keys, options);
    trial.ifPresent(Trial::close);
    return trial.map(Trial::figures);
  }

  /**
   * Sets {@code stream} up, measures one request for each of its {@code keys}, and checks the
   * contents. The result is empty if the trial was cut off.
   *
   * @throws WrongContents if the keyspace does not hold what the stream has left in it
   */
  static Optional<Trial> open(KeyStream stream, int keys, LocalKeyspace.Options options) {
    var trial = new Trial(keys, options);
    try {
      trial.figures = trial.play(stream, keys);
      return Optional.of(trial);
    } catch (Hopeless e) {
      return Optional.empty();
    } finally {
      if (trial.figures == null) {
        trial.close();
      }
    }
  }

  Cell.Figures figures() {
    return requireNonNull(figures);
  }

  /** Looks up the keys of the first measured requests again. */
  void repeatLookups() {
    LocalKeyspace keyspace = store.keyspace();
    for (byte[] key : asked) {
      keyspace.contains(key, key.length);
    }
  }

  /** How many lookups {@link #repeatLookups} makes. */
  int lookups() {
    return asked.size();
  }

  /** About how much memory the trial holds while it is open. */
  long bytes() {
    return store.keyspace().summary().usedBytes()
        + asked.stream().mapToLong(key -> key.length + BYTES_PER_ARRAY).sum();
  }

  @Override
  public void close() {
    store.close();
  }

  private Cell.Figures play(KeyStream stream, int count) {
    var expected = new ExpectedKeys(count);
    var hits = new Histogram(3);
    var misses = new Histogram(3);
    Requests requests = stream.start(Store.sendingTo(setUp -> send(setUp, expected), store));
    var request = new Request();
    for (int i = 0; i < count && requests.next(request); i++) {
      byte[] key = request.copyOfKey();
      trace(key, hits, misses);
      if (asked.size() < MOST_TIMED_KEYS) {
        asked.add(key);
      }
      expected.apply(request);
      store.apply(request);
    }
    // A stream with few misses of its own is judged on keys that are a byte longer.
    for (int i = 0; i < asked.size() && misses.getTotalCount() < count / 4; i++) {
      trace(Arrays.copyOf(asked.get(i), asked.get(i).length + 1), hits, misses);
    }
    expected.verify(store.keyspace());
    return summarize(hits, misses);
  }

  private void send(Requests source, ExpectedKeys expected) {
    var request = new Request();
    while (source.next(request)) {
      expected.apply(request);
      store.apply(request);
    }
  }

  private void trace(byte[] key, Histogram hits, Histogram misses) {
    for (LocalKeyspace.Search search : store.keyspace().trace(key)) {
      (search.hit() ? hits : misses).recordValue(search.probes());
    }
  }

  private Cell.Figures summarize(Histogram hits, Histogram misses) {
    LocalKeyspace.Summary summary = store.keyspace().summary();
    Cell.Probes hit = probes(hits, summary.expectedHitProbes(), summary.expectsAtMost());
    Cell.Probes miss = probes(misses, summary.expectedMissProbes(), summary.expectsAtMost());
    return new Cell.Figures(
        hit,
        miss,
        hit.theory() == null || miss.theory() == null
            ? null
            : Math.max(ratio(hit.mean(), hit.theory()), ratio(miss.mean(), miss.theory())),
        summary.loadFactor(),
        0,
        (double) summary.usedBytes() / (double) Math.max(1, summary.keys()),
        summary.rebuilds());
  }

  /** The theory of a keyspace that has ended up empty is 0, and its probes then stand alone. */
  private static double ratio(double probes, double theory) {
    return theory > 0 ? probes / theory : probes;
  }

  /** Processor time where the JVM has it, so that a busy machine cuts no trial off. */
  private static long workNanos() {
    return THREADS.isCurrentThreadCpuTimeSupported()
        ? THREADS.getCurrentThreadCpuTime()
        : System.nanoTime();
  }

  private static Cell.Probes probes(Histogram lengths, double theory, boolean bound) {
    return new Cell.Probes(
        lengths.getTotalCount() == 0 ? 0 : lengths.getMean(),
        lengths.getValueAtPercentile(99),
        lengths.getMaxValue(),
        Double.isFinite(theory) ? theory : null,
        bound);
  }

  private void cutOffIfHopeless(LocalKeyspace keyspace) {
    LocalKeyspace.ProbeTotals totals = keyspace.probeTotals();
    long lookups = totals.searches() - lookupsSeen;
    long probes = totals.probes() - probesSeen;
    lookupsSeen += lookups;
    probesSeen += probes;
    if (probes > HOPELESS_MEAN_PROBES * lookups || workNanos() > deadlineNanos) {
      throw new Hopeless();
    }
  }

  private static final class Hopeless extends RuntimeException {
    private static final long serialVersionUID = 1;
  }
}
