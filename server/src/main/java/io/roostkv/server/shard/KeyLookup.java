package io.roostkv.server.shard;

import io.roostkv.hashing.table.Lookup;
import io.roostkv.hashing.table.Table;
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
  private int probesOfKey;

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
    count(series, hit, probes);
    return probes;
  }

  /** Starts the search for a key, which may take one search in each of its shards. */
  public void beginKey() {
    probesOfKey = 0;
  }

  /** Counts the search of one shard, which may have been made elsewhere. */
  public void count(ProbeSeries series, boolean hit, int probesInShard) {
    counts.count(series, hit, probesInShard);
    probesOfKey += probesInShard;
  }

  /** Counts all searches since {@link #beginKey} as one. */
  public void endKey(boolean hit) {
    counts.countKey(hit, probesOfKey);
  }

  /** Notes that the last search was among the members of a large collection. */
  public void countMember(boolean hit, Table table) {
    counts.countMember(hit, table);
  }

  public RecordView record() {
    return record;
  }
}
