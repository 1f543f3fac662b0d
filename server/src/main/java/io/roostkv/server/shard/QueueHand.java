package io.roostkv.server.shard;

import static io.roostkv.memory.PageAllocator.PAGE_BYTES;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.hashing.table.ProbeMeter;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;

/**
 * Takes the first keys off one segment's {@link EvictionQueue}, as the hand of CLOCK does. Evicting
 * and compacting are one pass, which reads only those keys' records. One thread uses a hand.
 *
 * <pre>
 * before            | a B c d E | later records |     B and E are spared.
 * after, main       | later records | B E |           They go round again.
 * after, probation  | B E | later records |           They stay, now in the main queue.
 * </pre>
 *
 * <p>Cost: one hash and one search for each key that it passes, and one pass over the table. In a
 * large segment the later records are not copied, because the emptied pages are cut out before
 * them.
 */
public final class QueueHand {
  private static final int MAX_KEYS = 1024;
  private static final int MAX_BYTES = 256 << 10;

  // Of longer records only the start is read, so fetching all of them would waste time.
  private static final int MAX_FETCHED_RECORD_BYTES = 256;

  /** Decides on the keys that a hand passes. */
  public interface Judge {
    /**
     * Whether a key is to be removed. This may change the record's count of uses.
     *
     * @param identity see {@link Shards#identityOf}
     */
    boolean evicts(RecordView record, long identity);
  }

  private final Key key;
  private final RecordView record = new RecordView();
  private final ProbeMeter finder = new ProbeMeter();
  private final Prefetcher prefetcher = new Prefetcher();

  // The records that this step passes, those of the other queue included.
  private final long[] slots = new long[MAX_KEYS];
  private final long[] identities = new long[MAX_KEYS];
  private byte[] keyBytes = {};

  // Where the records that were asked for end.
  private int dueEnd;

  /** {@code key} is for the hand's own use. */
  public QueueHand(Key key) {
    this.key = key;
  }

  /**
   * Passes about {@code keys} of a locked segment's queue, or fewer if they are large, and returns
   * how many it has spared. Those have joined the main queue at the time {@code now}.
   */
  public int advance(
      Shards shards, int index, EvictionQueue queue, int keys, long now, Judge judge) {
    Segment segment = shards.segment(index);
    int count = lookAhead(shards, segment, queue, keys);
    int queued = segment.size(queue);
    int size = segment.size();
    int spared;
    try {
      spared = pass(segment, queue, count, judge);
    } finally {
      shards.removed(shards.shardOf(index), size - segment.size());
      segment.cleanUp();
    }
    segment.arrivals(queue).leave(spared + size - segment.size(), queued);
    if (spared > 0) {
      segment.noteJoined(EvictionQueue.MAIN, spared, now);
    }
    return spared;
  }

  /**
   * Hashes the records that are next, and fetches their buckets. It returns their number. Where
   * only whole pages can be freed, it includes a page of further records, so that the hand can stop
   * just after it has emptied one.
   */
  private int lookAhead(Shards shards, Segment segment, EvictionQueue queue, int keys) {
    RecordStore records = segment.records();
    int start = records.startOf(queue);
    int meanBytes = records.liveBytes() / segment.size();
    if (meanBytes <= MAX_FETCHED_RECORD_BYTES) {
      records.fetch(start, (int) Math.min(records.end(), start + (long) keys * meanBytes));
    }
    prefetcher.clear();
    int count = 0;
    long bytes = 0;
    for (int address = records.next(start);
        address < records.end() && count < MAX_KEYS && bytes < MAX_BYTES;
        address = records.next(address + record.size())) {
      if (keys <= 0 && (address >= dueEnd + PAGE_BYTES || !records.closesByPages(dueEnd))) {
        break;
      }
      keyBytes = records.view(address, record).copyKey(keyBytes);
      key.set(keyBytes, 0, record.keyLength());
      int hash = segment.tableHash(key);
      segment.table().prefetch(hash, prefetcher);
      identities[count] = shards.identityOf(key);
      slots[count++] = Slot.of(hash, address);
      dueEnd = keys > 0 ? address + record.size() : dueEnd;
      keys -= record.queue() == queue ? 1 : 0;
      bytes += record.size() + (record.isOutOfLine() ? records.outOfLine(record).bytes() : 0);
    }
    prefetcher.fetch();
    keyBytes = keyBytes.length > MAX_BYTES ? new byte[0] : keyBytes;
    key.clear();
    return count;
  }

  private int pass(Segment segment, EvictionQueue queue, int count, Judge judge) {
    RecordStore records = segment.records();
    Table table = segment.table();
    int spared = 0;
    // What is between these two addresses is no longer needed.
    int kept = records.startOf(queue);
    int passed = kept;
    try {
      for (int i = 0; i < count; i++) {
        int address = Slot.address(slots[i]);
        int size = records.view(address, record).size();
        int position = finder.find(table, slots[i]);
        boolean isQueued = record.queue() == queue;
        if (isQueued && judge.evicts(record, identities[i])) {
          records.remove(record, null);
          segment.removeAt(position);
        } else {
          if (isQueued && queue == EvictionQueue.PROBATION) {
            records.endProbation(record);
          }
          if (!isQueued
              || queue == EvictionQueue.PROBATION
              || !goesRound(segment, position, size)) {
            records.move(address, kept, address == kept ? 0 : size);
            table.setAddress(position, kept);
            kept += size;
          }
          spared += isQueued ? 1 : 0;
        }
        int emptiedPages = (passed - kept) / PAGE_BYTES;
        passed = address + size;
        if (passed >= dueEnd && (passed - kept) / PAGE_BYTES > emptiedPages) {
          break;
        }
      }
    } finally {
      records.closeGap(queue, kept, passed, table);
    }
    return spared;
  }

  /** Moves the present record to the end of its store, and tells whether there was room there. */
  private boolean goesRound(Segment segment, int position, int size) {
    try {
      segment.table().setAddress(position, segment.records().moveToEnd(record.address(), size));
      return true;
    } catch (OutOfPagesException e) {
      return false;
    }
  }
}
