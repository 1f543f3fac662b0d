package io.roostkv.server.keyspace.maintenance;

import io.roostkv.hashing.table.Slot;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.policy.LruLfuClock;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.Segment;

/** Goes through all keys every few hours, so that their stamps do not wrap round. */
final class StampSweep {
  private final Keyspace keyspace;
  private final LruLfuClock usage;
  private final KeyspaceSession session;
  private final SegmentWalk walk;
  private int latestSweep;
  private boolean isSweeping;

  StampSweep(Keyspace keyspace, KeyspaceSession session) {
    this.keyspace = keyspace;
    this.usage = keyspace.usage();
    this.session = session;
    this.latestSweep = usage.sweep();
    this.walk = new SegmentWalk(keyspace);
  }

  /** Ages one segment's stamps, and tells whether a sweep is under way. */
  boolean step() {
    if (!isSweeping && latestSweep == usage.sweep()) {
      return false;
    } else if (!isSweeping) {
      latestSweep = usage.sweep();
    }
    SegmentWalk.Stop stop = walk.next();
    isSweeping = stop != null;
    return stop != null && stop.visit(keyspace, session, () -> age(stop.segment()));
  }

  private boolean age(Segment segment) {
    var record = new RecordView();
    for (long slot : segment.slots()) {
      segment.records().view(Slot.address(slot), record);
      record.setStamp(usage.aged(record.stamp()));
    }
    return true;
  }
}
