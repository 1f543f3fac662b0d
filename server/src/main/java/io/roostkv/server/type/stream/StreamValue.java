package io.roostkv.server.type.stream;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.sequence.Sequence;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A stream, for the length of one command. After a change it must be saved and closed, like any
 * {@link Sequence}.
 *
 * <pre>
 * +--------+--------------------------------------------------+---------+
 * | header | groups, consumers, pending entries and producers | entries |
 * +--------+--------------------------------------------------+---------+
 * </pre>
 *
 * <p>All of a stream is one sequence of elements. So a small one lives in its record, a large one
 * is a single tree, and neither keeps more on the heap than a list does. Because of its header, a
 * stream without entries still exists.
 */
public final class StreamValue implements LoadedValue {
  private final StreamElements elements;
  private final StreamEntries entries;
  private final TupleSet groups;

  /** An entry's stream, or an empty one if the entry is null or does not exist. */
  public StreamValue(PageAllocator pool, @Nullable Entry entry) {
    elements = new StreamElements(pool, entry);
    if (elements.size() == 0) {
      elements.insert(0, Element.verbatim(StreamHeader.empty().encode()));
    }
    entries = new StreamEntries(elements);
    groups = new TupleSet(elements);
  }

  Sequence elements() {
    return elements;
  }

  public StreamEntries entries() {
    return entries;
  }

  public @Nullable ConsumerGroup group(byte[] name) {
    return ConsumerGroup.find(groups, name);
  }

  public ConsumerGroup createGroup(byte[] name, StreamId last, long entriesRead) {
    return ConsumerGroup.create(groups, name, last, entriesRead);
  }

  Producers producers() {
    return new Producers(groups);
  }

  /** See {@link StreamElements#allowRecentType}. The entry is null for a stream that is loading. */
  void allowRecentType(@Nullable Entry entry) {
    elements.allowRecentType(entry);
  }

  /** Writes any change back to the entry that this came from. */
  void save(Entry entry) {
    elements.save(entry);
  }

  public long groupCount() {
    return ConsumerGroup.count(groups);
  }

  /** In order of name. */
  public Stream<ConsumerGroup> groups() {
    return ConsumerGroup.all(groups);
  }

  /**
   * How many entries had been added up to an ID. That is {@link ConsumerGroup#UNKNOWN} for a future
   * ID, and if some later entry has been deleted, since only the highest deleted ID is on record.
   */
  public long entriesUpTo(StreamId id) {
    return id.isAfter(entries.lastId()) || entries.hasDeletionAfter(id)
        ? ConsumerGroup.UNKNOWN
        : entries.added() - entries.countAfter(id);
  }

  /**
   * How many entries a group has yet to read. If none after its last delivered one has been deleted
   * or trimmed, that follows from the counters as in Redis, so a stated ENTRIESREAD has its effect.
   * Otherwise the entries are counted.
   */
  long lagOf(ConsumerGroup group) {
    boolean followsFromCounters =
        group.entriesRead() != ConsumerGroup.UNKNOWN
            && group.entriesRead() <= entries.added()
            && entries.size() > 0
            && !entries.firstId().isAfter(group.lastId())
            && !entries.hasDeletionAfter(group.lastId());
    return followsFromCounters
        ? entries.added() - group.entriesRead()
        : entries.countAfter(group.lastId());
  }

  @Override
  public void storeIn(Entry entry, long deadlineMillis) {
    elements.storeIn(entry, deadlineMillis);
  }

  @Override
  public void close() {
    elements.close();
  }
}
