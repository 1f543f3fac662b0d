package io.roostkv.server.shard;

import static java.util.Objects.requireNonNull;

import io.roostkv.common.HashSlot;
import io.roostkv.hashing.Bits;
import java.util.concurrent.atomic.AtomicLongArray;
import org.jspecify.annotations.Nullable;

/** The shards of one database. Unlike a collection's, they are searched without a lock too. */
public final class Database extends Shards {
  private final SegmentDirectory directory;
  private final long serial;
  // By shard, and guarded by its lock.
  private final long[] displaced;

  // By hash slot, and null outside a cluster. A slot's keys are spread over all shards, so no one
  // lock guards a count.
  private final @Nullable AtomicLongArray slotSizes;

  /** See {@link SegmentIndex} for the salt. */
  public Database(ShardContext context, int count, long salt) {
    super(context, count, context.router(), salt);
    directory = new SegmentDirectory(count);
    serial = context.nextSerial();
    displaced = new long[count];
    slotSizes = context.countsSlots() ? new AtomicLongArray(HashSlot.COUNT) : null;
    for (int shard = 0; shard < count; shard++) {
      segment(shard).listIn(directory, shard);
    }
  }

  public SegmentDirectory directory() {
    return directory;
  }

  /** How many of a shard's keys have another shard as their first candidate. */
  public long displaced(int shard) {
    return displaced[shard];
  }

  /** How many keys a hash slot has. It needs no lock, but the keyspace must count slots. */
  public long sizeOfSlot(int slot) {
    return requireNonNull(slotSizes).get(slot);
  }

  /** Whether {@link #countKey} has to hear of the keys that leave a shard. */
  public boolean countsRemovals(int shard) {
    return displaced[shard] > 0 || slotSizes != null;
  }

  @Override
  public void countKey(int shard, Key key, int change) {
    if (shard != key.candidate(0)) {
      displaced[shard] += change;
    }
    if (slotSizes != null) {
      slotSizes.addAndGet(key.slot(), change);
    }
  }

  /** Database 0 has the same salt after a flush, but its keys are new ones. */
  @Override
  public long identityOf(Key key) {
    return Bits.mix(key.mixedHash() + serial);
  }

  /** The hash by which a segment with this scheme places a key. */
  public int tableHash(Key key, HashingScheme scheme) {
    return SegmentIndex.tableHash(key, scheme, salt);
  }

  @Override
  protected synchronized void put(int index, @Nullable Segment segment) {
    if (segment != null) {
      segment.listIn(directory, index);
    }
    super.put(index, segment);
  }
}
