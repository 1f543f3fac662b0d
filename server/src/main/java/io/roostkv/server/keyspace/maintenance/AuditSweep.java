package io.roostkv.server.keyspace.maintenance;

import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.Segment;

/**
 * Audits the tables of keys that have changed since their last audit, so that the flood guard's
 * verdict catches up when requests stop. A healthy table of the default kind never needs that.
 * While any table is flooded, it also looks for it in the large collections.
 */
final class AuditSweep {
  private static final int MAX_SEGMENTS_PER_STEP = 1024;
  // Auditing this many takes a fraction of a millisecond.
  private static final int MAX_KEYS_PER_STEP = 16 << 10;

  private final Keyspace keyspace;
  private final KeyspaceSession session;
  private final SegmentWalk walk;
  private long keys;

  AuditSweep(Keyspace keyspace, KeyspaceSession session, SegmentWalk walk) {
    this.keyspace = keyspace;
    this.session = session;
    this.walk = walk;
  }

  void step() {
    keys = 0;
    for (int seen = 0; seen < MAX_SEGMENTS_PER_STEP && keys < MAX_KEYS_PER_STEP; seen++) {
      SegmentWalk.Stop stop = walk.next();
      if (stop == null) {
        return;
      }
      Segment segment = stop.segment();
      if (segment.needsAudit()) {
        stop.visit(keyspace, session, () -> review(segment));
      }
      if (keyspace.observer().floodedTables() > 0 && segment.records().mayHaveOutOfLine()) {
        stop.visit(keyspace, session, () -> tendCollections(segment));
      }
    }
  }

  private boolean review(Segment segment) {
    keys += segment.size();
    segment.review();
    return true;
  }

  private boolean tendCollections(Segment segment) {
    keys += segment.records().forEachOutOfLine(OutOfLineValue::tendFloodedTables);
    return true;
  }
}
