package io.roostkv.server.shard;

import io.roostkv.hashing.table.Lookup;
import io.roostkv.server.shard.probe.ProbeSeries;
import io.roostkv.server.shard.probe.ThreadProbeCounts;

/** One thread's reusable lookup. After a hit, {@link #record} is on the key's record. */
@SuppressWarnings("NullAway.Init") // begin() sets the key and the records.
public final class KeyLookup implements Lookup {
  private final RecordView record = new RecordView();

  private final ThreadProbeCounts counts;
  private Key key;
  private RecordStore records;
  private int probes;

  public KeyLookup(ThreadProbeCounts counts) {
    this.counts = counts;
  }

  public KeyLookup begin(Key key, Segment segment) {
    this.key = key;
    this.records = segment.records();
    probes = 0;
    return this;
  }

  public int probes() {
    return probes;
  }

  @Override
  public boolean isKeyAt(int address) {
    return records.view(address, record).holds(key);
  }

  @Override
  public void took(int probes) {
    this.probes = probes;
  }

  /** Counts the search, and returns its probes. */
  int end(ProbeSeries series, boolean hit) {
    counts.count(series, hit, probes);
    return probes;
  }

  public RecordView record() {
    return record;
  }
}
