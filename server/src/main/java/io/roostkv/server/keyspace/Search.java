package io.roostkv.server.keyspace;

import io.roostkv.hashing.table.Lookup;

/** One thread's reusable lookup. After a hit, {@link #record} is on the key's record. */
@SuppressWarnings("NullAway.Init") // begin() sets the key and the records.
final class Search implements Lookup {
  final RecordView record = new RecordView();

  private final ProbeCounts counts;
  private Key key;
  private Records records;
  private int probes;

  Search(ProbeCounts counts) {
    this.counts = counts;
  }

  Search begin(Key key, Shard shard) {
    this.key = key;
    this.records = shard.records();
    probes = 0;
    return this;
  }

  int probes() {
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
}
