package io.roostkv.server.keyspace;

import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** The probe lengths of all threads, summed when someone asks. */
public final class ProbeStatistics {
  private final List<ProbeSeries> series = new CopyOnWriteArrayList<>();
  private final List<ProbeCounts> threads = new CopyOnWriteArrayList<>();

  ProbeStatistics() {}

  /** Every table and family that has been in use. */
  public List<ProbeSeries> series() {
    return List.copyOf(series);
  }

  public ProbeHistogram histogram(ProbeSeries series, boolean hit) {
    var total = new ProbeHistogram();
    threads.forEach(counts -> counts.addTo(total, series, hit));
    return total;
  }

  /** The longest lookup so far. */
  public int max() {
    return series.stream()
        .mapToInt(each -> Math.max(histogram(each, true).max(), histogram(each, false).max()))
        .reduce(0, Math::max);
  }

  synchronized ProbeSeries seriesOf(TableKind table, HashFamily family) {
    for (ProbeSeries known : series) {
      if (known.table().equals(table.name()) && known.hash().equals(family.name())) {
        return known;
      }
    }
    var added = new ProbeSeries(series.size(), table.name(), family.name());
    series.add(added);
    return added;
  }

  ProbeCounts newCounts() {
    var counts = new ProbeCounts();
    threads.add(counts);
    return counts;
  }
}
