package io.roostkv.server.shard.probe;

import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** The probe lengths of all threads, summed when someone asks. */
public final class ProbeStatistics {
  private final List<ProbeSeries> series = new CopyOnWriteArrayList<>();
  private final List<ThreadProbeCounts> threads = new CopyOnWriteArrayList<>();

  private final ThreadProbeCounts retired = new ThreadProbeCounts();

  public ProbeStatistics() {
    threads.add(retired);
  }

  /** Every table and family that has been in use. */
  public List<ProbeSeries> series() {
    return List.copyOf(series);
  }

  public synchronized ProbeHistogram histogram(ProbeSeries series, boolean hit) {
    var total = new ProbeHistogram();
    threads.forEach(counts -> counts.addTo(total, series, hit));
    return total;
  }

  /**
   * The searches for keys that were found or were not, each with its probes in all the shards that
   * it looked in. The other histograms count each table's search by itself, and members too.
   */
  public synchronized ProbeHistogram perKey(boolean hit) {
    var total = new ProbeHistogram();
    threads.forEach(counts -> total.add(counts.perKey(hit)));
    return total;
  }

  /** The longest lookup so far. */
  public int max() {
    return Math.max(total(true).max(), total(false).max());
  }

  /** The hits or the misses of all series together. */
  public ProbeHistogram total(boolean hit) {
    var total = new ProbeHistogram();
    series.forEach(each -> total.add(histogram(each, hit)));
    return total;
  }

  public synchronized ProbeSeries seriesOf(TableKind table, HashFamily family) {
    for (ProbeSeries known : series) {
      if (known.table().equals(table.name()) && known.hash().equals(family.name())) {
        return known;
      }
    }
    var added = new ProbeSeries(series.size(), table.name(), family.name());
    series.add(added);
    return added;
  }

  public ThreadProbeCounts newCounts() {
    var counts = new ThreadProbeCounts();
    threads.add(counts);
    return counts;
  }

  /** Keeps what a thread that has ended has counted, but not its arrays. */
  public synchronized void retire(ThreadProbeCounts counts) {
    if (threads.remove(counts)) {
      retired.add(counts);
    }
  }
}
