package io.roostkv.server.value.stream;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.value.sequence.ElementTree;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A stream: its entries, its consumer groups, and the counters from which a group's lag is known.
 * It is always out of line, and unlike other collections may be empty.
 */
public final class StreamValue implements OutOfLineValue {
  private final StreamEntries entries;
  private final TupleSet groups;
  private StreamId lastId = StreamId.MIN;
  private StreamId maxDeletedId = StreamId.MIN;
  private long entriesAdded;

  public StreamValue(PagePool pool) {
    this(new StreamEntries(new ElementTree(pool), pool), new ElementTree(pool));
    entries.holdPageIfEmpty();
  }

  private StreamValue(StreamEntries entries, ElementTree groups) {
    this.entries = entries;
    this.groups = new TupleSet(groups);
  }

  public StreamEntries entries() {
    return entries;
  }

  /** The highest ID that has been added, even if it has been deleted. */
  public StreamId lastId() {
    return lastId;
  }

  public StreamId firstId() {
    return entries.size() == 0 ? StreamId.MIN : entries.idAt(0);
  }

  /** The highest ID that {@link #delete} has removed. Trimming does not count. */
  public StreamId maxDeletedId() {
    return maxDeletedId;
  }

  public long entriesAdded() {
    return entriesAdded;
  }

  public void setCounters(StreamId last, long added, StreamId maxDeleted) {
    lastId = last;
    entriesAdded = added;
    maxDeletedId = maxDeleted;
  }

  /** Adds an entry whose ID is above {@link #lastId}. */
  public void add(StreamEntry entry) {
    entries.append(entry);
    lastId = entry.id();
    entriesAdded++;
  }

  /** Removes an entry, and tells whether it was there. */
  public boolean delete(StreamId id) {
    long index = entries.indexOf(id);
    if (index >= 0) {
      entries.remove(index, 1);
      maxDeletedId = id.isAfter(maxDeletedId) ? id : maxDeletedId;
    }
    return index >= 0;
  }

  public @Nullable ConsumerGroup group(byte[] name) {
    return ConsumerGroup.find(groups, name);
  }

  public ConsumerGroup createGroup(byte[] name, StreamId last, long entriesRead) {
    return ConsumerGroup.create(groups, name, last, entriesRead);
  }

  public long groupCount() {
    return ConsumerGroup.count(groups);
  }

  /** In order of name. */
  public Stream<ConsumerGroup> groups() {
    return LongStream.range(0, groupCount()).mapToObj(index -> ConsumerGroup.at(groups, index));
  }

  /** What a group's count of entries read becomes when it is given the entry {@code id}. */
  public long entriesReadAfter(long before, StreamId id) {
    return before != ConsumerGroup.UNKNOWN && !hasDeletionFrom(id)
        ? before + 1
        : entriesAdded == 0 ? before : entriesUpTo(id);
  }

  /** How many entries a group has yet to be given, unless deletions have made that unknown. */
  public OptionalLong lag(ConsumerGroup group) {
    long read =
        entriesAdded != 0
                && group.entriesRead() != ConsumerGroup.UNKNOWN
                && !hasDeletionFrom(group.lastId())
            ? group.entriesRead()
            : entriesUpTo(group.lastId());
    return read == ConsumerGroup.UNKNOWN
        ? OptionalLong.empty()
        : OptionalLong.of(entriesAdded - read);
  }

  @Override
  public StreamValue copy() {
    ElementTree copied = entries.tree().copy();
    ElementTree copiedGroups = null;
    try {
      copiedGroups = groups.tree().copy();
      StreamValue copy = over(copied, copiedGroups);
      copy.entries.holdPageIfEmpty();
      return copy;
    } catch (OutOfPagesException e) {
      copied.release();
      Optional.ofNullable(copiedGroups).ifPresent(ElementTree::release);
      throw e;
    }
  }

  @Override
  public StreamValue share(AtomicLong viewsOnlyBytes) {
    return over(entries.tree().share(viewsOnlyBytes), groups.tree().share(viewsOnlyBytes));
  }

  @Override
  public long bytes() {
    return entries.bytes() + groups.tree().bytes();
  }

  @Override
  public void release() {
    entries.release();
    groups.tree().release();
  }

  /**
   * How many entries had been added up to an ID. The tree could often tell more, but this knows
   * only what Redis does, so that both report the same lag.
   */
  long entriesUpTo(StreamId id) {
    if (entriesAdded == 0 || id.equals(lastId) || (entries.size() == 0 && !id.isAfter(lastId))) {
      return entriesAdded;
    }
    StreamId first = firstId();
    boolean hasNoHole = maxDeletedId.equals(StreamId.MIN) || first.isAfter(maxDeletedId);
    return id.isAfter(lastId) || id.isAfter(first) || !hasNoHole
        ? ConsumerGroup.UNKNOWN
        : entriesAdded - entries.size() + (id.equals(first) ? 1 : 0);
  }

  private boolean hasDeletionFrom(StreamId id) {
    return entries.size() > 0
        && !maxDeletedId.equals(StreamId.MIN)
        && !id.isAfter(maxDeletedId)
        && !firstId().isAfter(maxDeletedId);
  }

  private StreamValue over(ElementTree otherEntries, ElementTree otherGroups) {
    var other = new StreamValue(entries.over(otherEntries), otherGroups);
    other.setCounters(lastId, entriesAdded, maxDeletedId);
    return other;
  }
}
