package io.roostkv.server.shard;

import static io.roostkv.memory.PageAllocator.PAGE_BYTES;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.hashing.table.ProbeMeter;
import io.roostkv.hashing.table.Slot;
import io.roostkv.memory.PagedLines;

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

  // A step ends once it has passed this much, with the out-of-line values.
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

  private final RecordKey keyReader;
  private final RecordView record = new RecordView();
  private final ProbeMeter finder = new ProbeMeter();
  private final Prefetcher prefetcher = new Prefetcher();

  /** {@code key} is for the hand's own use. */
  public QueueHand(Key key) {
    keyReader = new RecordKey(key);
  }

  /**
   * Passes about {@code keys} of a locked segment's queue, or fewer if they are large, and returns
   * how many it has spared. Those have joined the main queue at the time {@code now}.
   */
  public int advance(
      Shards shards, int index, EvictionQueue queue, int keys, long now, Judge judge) {
    Segment segment = shards.segment(index);
    prefetch(segment, queue, keys);
    int queued = segment.size(queue);
    int size = segment.size();
    int spared;
    try {
      spared = pass(shards, index, queue, keys, judge);
    } finally {
      shards.removed(shards.shardOf(index), size - segment.size());
      segment.cleanUp();
    }
    segment.records().measureProbation();
    segment.arrivals(queue).leave(spared + size - segment.size(), queued);
    if (spared > 0) {
      segment.noteJoined(EvictionQueue.MAIN, spared, now);
    }
    return spared;
  }

  /** Fetches the records that are next, and the table, all of which closing the gap will read. */
  private void prefetch(Segment segment, EvictionQueue queue, int keys) {
    RecordStore records = segment.records();
    int start = records.startOf(queue);
    int meanBytes = records.liveBytes() / segment.size();
    if (meanBytes <= MAX_FETCHED_RECORD_BYTES) {
      records.fetch(start, (int) Math.min(records.end(), start + (long) keys * meanBytes));
    }
    prefetcher.clear();
    long step = (1L << Integer.SIZE) / Math.max(1, segment.table().bytes() / PagedLines.LINE_BYTES);
    for (long hash = step / 2; hash < 1L << Integer.SIZE; hash += step) {
      segment.table().prefetch((int) hash, prefetcher);
    }
    prefetcher.fetch();
  }

  private int pass(Shards shards, int index, EvictionQueue queue, int keys, Judge judge) {
    Segment segment = shards.segment(index);
    int shard = shards.shardOf(index);
    RecordStore records = segment.records();
    int end = records.end();
    int spared = 0;
    long bytes = 0;
    // What is between these two addresses is no longer needed.
    int kept = records.startOf(queue);
    int passed = kept;
    try {
      for (int address = records.next(passed);
          address < end && bytes < MAX_BYTES;
          address = records.next(passed)) {
        int emptiedPages = (passed - kept) / PAGE_BYTES;
        Key key = keyReader.of(records.view(address, record));
        int position = finder.find(segment.table(), Slot.of(segment.tableHash(key), address));
        int size = record.size();
        long keyAndValueBytes = records.bytesOf(record);
        boolean isQueued = record.queue() == queue;
        boolean isStuck = false;
        if (isQueued && judge.evicts(record, shards.identityOf(key))) {
          records.remove(record, null);
          segment.removeAt(position);
          shards.countKey(shard, key, -1);
        } else {
          spared += isQueued ? 1 : 0;
          if (isQueued && queue == EvictionQueue.PROBATION) {
            records.endProbation(record);
          }
          boolean staysInPlace = !isQueued || queue == EvictionQueue.PROBATION;
          isStuck = !staysInPlace && !goesRound(segment, position, size);
          if (staysInPlace || isStuck) {
            records.move(address, kept, address == kept ? 0 : size);
            segment.table().setAddress(position, kept);
            kept += size;
          }
        }
        passed = address + size;
        // A key that found no page to go round in would be met again, so it is no progress.
        keys -= isQueued && !isStuck ? 1 : 0;
        bytes += isStuck ? 0 : keyAndValueBytes;
        if (keys > 0) {
          continue;
        }
        // Where only whole pages can be freed, up to one more is passed in order to empty it.
        end = Math.min(end, passed + PAGE_BYTES);
        if (!records.closesByPages(passed) || (passed - kept) / PAGE_BYTES > emptiedPages) {
          break;
        }
      }
    } finally {
      records.closeGap(queue, kept, passed, segment.table());
      keyReader.clear();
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
