package io.roostkv.server.keyspace;

import static io.roostkv.server.keyspace.ReadAhead.ABSENT;
import static io.roostkv.server.keyspace.ReadAhead.UNKNOWN;

import io.roostkv.server.keyspace.policy.LruLfuClock;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.KeyLookup;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.Segment;

/**
 * Moves a thread's entry to what {@link ReadAhead} has found for a key, if the locks' versions show
 * that to be still true. The command then searches no table, and the probes are counted as if it
 * had.
 */
final class ResolvedKeys {
  /** What is known of a key in the shards that have been looked at. */
  enum Finding {
    PRESENT,
    NOT_THERE,
    MUST_SEARCH
  }

  private final ReadAhead ahead;
  private final Entry entry;
  private final RecordView record;
  private final KeyLookup lookup;

  ResolvedKeys(ReadAhead ahead, Entry entry) {
    this.ahead = ahead;
    this.entry = entry;
    this.record = entry.record();
    this.lookup = entry.lookup();
  }

  /** Stands in for {@link Entry#seekFirst}. The key's first shard has just been locked. */
  Finding seekFirst(int database, int index, Key key) {
    lookup.beginKey();
    return ahead.covers(index, database) ? settle(index, key, 0) : Finding.MUST_SEARCH;
  }

  /**
   * Stands in for a search of the key's second shard, which has just been locked. {@link
   * #seekFirst} must have answered {@link Finding#NOT_THERE}.
   */
  Finding seekSecond(int index, Key key) {
    return settle(ReadAhead.secondSearch(index), key, 1);
  }

  /**
   * Moves the entry to a key without any lock, and tells whether it has. It does that only for a
   * small record in the first shard, whose stamp a read would leave as it is.
   */
  boolean tryPeek(int database, int index, Key key, LruLfuClock usage) {
    return ahead.covers(index, database)
        && ahead.outcome(index) > 0
        && RecordView.canPeek(ahead.outcome(index))
        && usage.isCurrent(
            RecordView.peekStamp(ahead.memoryAddress(index)),
            RecordView.peekUses(ahead.memoryAddress(index)))
        && peek(index, key);
  }

  private boolean peek(int index, Key key) {
    record.peek(ahead.records(index), ahead.outcome(index), ahead.memoryAddress(index));
    boolean isThere =
        ahead.isCurrent(index, key.candidate(0)) && record.isInOnePage() && record.holds(key);
    if (isThere) {
      entry.settleOn(ahead.shards(), key, 0, ahead.shards().peek(ahead.segment(index)));
    }
    return isThere;
  }

  /** Whether all that has been read since {@link #tryPeek} was true. If so, the search counts. */
  boolean confirmPeek(int index, Key key) {
    boolean isValid = ahead.isCurrent(index, key.candidate(0));
    if (isValid) {
      lookup.beginKey();
      count(index, /* hit= */ true);
      lookup.endKey(/* hit= */ true);
    }
    return isValid;
  }

  private Finding settle(int search, Key key, int choice) {
    int outcome = ahead.outcome(search);
    if (outcome == UNKNOWN || !ahead.holdsUnderLock(search, key.candidate(choice))) {
      return Finding.MUST_SEARCH;
    }
    Segment home = null;
    if (outcome != ABSENT) {
      record.show(ahead.records(search), outcome, ahead.memoryAddress(search));
      if (!record.holds(key)) {
        return Finding.MUST_SEARCH;
      }
      home = ahead.shards().segment(ahead.segment(search));
    }
    entry.settleOn(ahead.shards(), key, choice, home);
    count(search, home != null);
    assert entry.agreesWithTable(choice);
    return home == null ? Finding.NOT_THERE : Finding.PRESENT;
  }

  private void count(int search, boolean hit) {
    lookup.count(ahead.scheme(search).series(), hit, ahead.probes(search));
    if (search == 0 && hit) {
      ahead.expectRecordsLike(record);
    }
  }
}
