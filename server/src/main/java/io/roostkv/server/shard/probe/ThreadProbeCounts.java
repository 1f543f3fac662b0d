package io.roostkv.server.shard.probe;

import io.roostkv.hashing.table.Table;
import java.util.Arrays;

/** One thread's probe lengths. It counts in plain arrays, which other threads only read. */
public final class ThreadProbeCounts {
  private final ProbeHistogram keyHits = new ProbeHistogram();
  private final ProbeHistogram keyMisses = new ProbeHistogram();
  private final MemberSearches memberHits = new MemberSearches();
  private final MemberSearches memberMisses = new MemberSearches();
  private ProbeHistogram[] histograms = {};

  /** Counts the whole search for a key, whose searches of single tables have been counted. */
  public void countKey(boolean hit, int probes) {
    perKey(hit).count(probes);
  }

  ProbeHistogram perKey(boolean hit) {
    return hit ? keyHits : keyMisses;
  }

  /** Notes that a search which has been counted was in this table of a large collection. */
  public void countMember(boolean hit, Table table) {
    MemberSearches searches = members(hit);
    searches.count++;
    searches.entries += table.size();
    searches.slots += table.capacity();
  }

  MemberSearches members(boolean hit) {
    return hit ? memberHits : memberMisses;
  }

  public void count(ProbeSeries series, boolean hit, int probes) {
    int index = indexOf(series, hit);
    if (index >= histograms.length) {
      extendTo(index);
    }
    histograms[index].count(probes);
  }

  /** Adds what has been counted so far to {@code total}. Any thread may call this. */
  synchronized void addTo(ProbeHistogram total, ProbeSeries series, boolean hit) {
    int index = indexOf(series, hit);
    if (index < histograms.length) {
      total.add(histograms[index]);
    }
  }

  synchronized void add(ThreadProbeCounts other) {
    keyHits.add(other.keyHits);
    keyMisses.add(other.keyMisses);
    memberHits.add(other.memberHits, 1);
    memberMisses.add(other.memberMisses, 1);
    extendTo(Math.max(histograms.length, other.histograms.length) - 1);
    for (int i = 0; i < other.histograms.length; i++) {
      histograms[i].add(other.histograms[i]);
    }
  }

  private synchronized void extendTo(int index) {
    ProbeHistogram[] known = histograms;
    histograms = new ProbeHistogram[index + 1];
    Arrays.setAll(histograms, i -> i < known.length ? known[i] : new ProbeHistogram());
  }

  private static int indexOf(ProbeSeries series, boolean hit) {
    return 2 * series.index() + (hit ? 1 : 0);
  }
}
