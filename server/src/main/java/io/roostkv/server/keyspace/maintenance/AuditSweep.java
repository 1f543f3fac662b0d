package io.roostkv.server.keyspace.maintenance;

import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;

/**
 * Audits the tables of keys that have changed since their last audit, so that the flood guard's
 * verdict catches up when requests stop. A healthy table of the default kind never needs that.
 */
final class AuditSweep {
  private static final int MAX_SEGMENTS_PER_STEP = 1024;
  // Auditing this many takes a fraction of a millisecond.
  private static final int MAX_KEYS_PER_STEP = 16 << 10;

  private final Keyspace keyspace;
  private final KeyspaceSession session;
  private final SegmentWalk walk;

  AuditSweep(Keyspace keyspace, KeyspaceSession session, SegmentWalk walk) {
    this.keyspace = keyspace;
    this.session = session;
    this.walk = walk;
  }

  void step() {
    long keys = 0;
    for (int seen = 0; seen < MAX_SEGMENTS_PER_STEP && keys < MAX_KEYS_PER_STEP; seen++) {
      SegmentWalk.Stop stop = walk.next();
      if (stop == null) {
        return;
      }
      if (stop.segment().needsAudit()) {
        keys += stop.segment().size();
        stop.visit(
            keyspace,
            session,
            () -> {
              stop.segment().review();
              return true;
            });
      }
    }
  }
}
