package io.roostkv.server.shard.probe;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** The probe lengths of all threads, summed when someone asks. */
public final class ProbeStatistics {
  // Recent searches are at least this many, or all so far.
  private static final int RECENT_SEARCHES = 1000;

  /** The share of recent searches that were in large collections, and the mean load there. */
  public record MemberShare(double share, double load) {}

  /** The sums at one moment. */
  private record Mark(long searches, MemberSearches members) {}

  // Where the recent searches start, and where they will next: for misses, then for hits.
  @GuardedBy("this")
  private final Mark[][] marks = new Mark[2][2];

  private final List<ProbeSeries> series = new CopyOnWriteArrayList<>();
  private final List<ThreadProbeCounts> threads = new CopyOnWriteArrayList<>();

  private final ThreadProbeCounts retired = new ThreadProbeCounts();

  public ProbeStatistics() {
    threads.add(retired);
    for (Mark[] pair : marks) {
      Arrays.fill(pair, new Mark(0, new MemberSearches()));
    }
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

  /** It covers the searches since an earlier call, so asking often keeps it current. */
  public synchronized MemberShare recentMembers(boolean hit) {
    var now = new Mark(total(hit).count(), new MemberSearches());
    threads.forEach(counts -> now.members.add(counts.members(hit), 1));
    Mark[] pair = marks[hit ? 1 : 0];
    if (now.searches - pair[1].searches >= RECENT_SEARCHES) {
      pair[0] = pair[1];
      pair[1] = now;
    }
    var recent = new MemberSearches();
    recent.add(now.members, 1);
    recent.add(pair[0].members, -1);
    return new MemberShare(
        Math.min(1, (double) recent.count / (double) Math.max(1, now.searches - pair[0].searches)),
        (double) recent.entries / (double) Math.max(1, recent.slots));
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
