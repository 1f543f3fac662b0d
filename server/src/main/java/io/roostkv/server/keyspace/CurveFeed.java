package io.roostkv.server.keyspace;

import io.roostkv.hashing.table.Table;
import io.roostkv.server.keyspace.curve.Access;
import io.roostkv.server.keyspace.curve.MissRatioCurve;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.KeyLookup;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.Segment;
import io.roostkv.server.shard.Shards;
import io.roostkv.server.shard.probe.ThreadProbeCounts;
import java.time.InstantSource;

/** Tells the {@link MissRatioCurve} what one thread does to the keys that it samples. */
final class CurveFeed {
  // Measuring a large collection takes time in proportion to its size, so it is done that seldom.
  private static final int BYTES_PER_SKIPPED_MEASURE = 16 << 10;

  private final MissRatioCurve curve;
  private final InstantSource clock;
  private final KeyLookup lookup;
  private long measuresToSkip;

  CurveFeed(MissRatioCurve curve, InstantSource clock, ThreadProbeCounts probes) {
    this.clock = clock;
    this.curve = curve;
    lookup = new KeyLookup(probes);
  }

  boolean samples(Key key) {
    return curve.samples(key);
  }

  void hit(Shards shards, Key key, Segment home, RecordView record) {
    report(Access.HIT, shards.identityOf(key), key, home, record);
  }

  void missed(Shards shards, Key key) {
    curve.missed(shards.identityOf(key), clock.millis());
  }

  /** Reports a write to a key in a locked shard. It may have moved the record, so this finds it. */
  void written(Shards shards, int shard, Key key, Access access) {
    Segment home = shards.segment(shards.indexFor(shard, key));
    if (home.findQuietly(lookup.begin(key, home), key) != Table.ABSENT) {
      report(access, shards.identityOf(key), key, home, lookup.record());
    }
  }

  void deleted(Shards shards, Key key) {
    curve.deleted(shards.identityOf(key));
  }

  private void report(Access access, long identity, Key key, Segment home, RecordView record) {
    long bytes = record.size();
    if (record.isOutOfLine()) {
      long known = access == Access.CREATION ? 0 : curve.knownBytes(identity);
      if (known > 0 && (access == Access.HIT || measuresToSkip-- > 0)) {
        bytes = known;
      } else {
        bytes = home.records().bytesOf(record);
        measuresToSkip = bytes / BYTES_PER_SKIPPED_MEASURE;
      }
    }
    curve.accessed(access, identity, key, bytes, record.deadlineMillis(), clock.millis());
  }
}
