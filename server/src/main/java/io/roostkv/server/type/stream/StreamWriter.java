package io.roostkv.server.type.stream;

import io.roostkv.server.rdb.ListpackWriter;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.type.sequence.Cursor;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Writes a stream in the oldest RDB type that holds it: nodes of entries, the counters, and the
 * groups. That is Redis 7.0's type, unless the stream has nacked entries or idempotent producers.
 * Consumers' active times are not worth a newer type, and a loader takes the seen times for them.
 *
 * <p>A node is the ID of its first entry, and a listpack:
 *
 * <pre>
 * live entries, deleted entries, n, the first entry's n names, 0
 * for each entry: flags, millis and sequence less the node's,
 *                 its values if it has those names, or else m and its m names and values,
 *                 the number of elements in this entry so far
 * </pre>
 */
record StreamWriter(int rdbType, StreamEntries entries, TupleSet groups, RdbEncoder out) {
  static final int DELETED = 1;
  static final int SAME_NAMES = 2;

  private static final int MAX_NODE_ENTRIES = 100;
  private static final int MAX_NODE_BYTES = 4096;

  static int rdbTypeOf(TupleSet groups) {
    if (ConsumerGroup.all(groups).anyMatch(group -> group.nackedCount() > 0)) {
      return Rdb.STREAM_5;
    }
    return new Producers(groups).state().isPresent() ? Rdb.STREAM_4 : Rdb.STREAM_2;
  }

  void write() {
    out.length(nodeStarts().count());
    nodeStarts().forEach(this::writeNode);
    out.length(entries.size());
    Stream.of(entries.lastId(), entries.firstId(), entries.maxDeletedId()).forEach(this::writeId);
    out.length(entries.added());
    writeGroupsAndProducers();
  }

  /** Writes the stream as if no entry had been added yet, so that XADD can add them all. */
  void writeWithoutEntries() {
    out.length(0); // The nodes.
    out.length(0); // The entries.
    Stream.of(StreamId.MIN, StreamId.MIN, entries.maxDeletedId()).forEach(this::writeId);
    out.length(0); // The entries ever added.
    writeGroupsAndProducers();
  }

  private void writeGroupsAndProducers() {
    out.length(ConsumerGroup.count(groups));
    ConsumerGroup.all(groups).forEach(this::writeGroup);
    if (rdbType >= Rdb.STREAM_4) {
      writeProducers(new Producers(groups));
    }
  }

  private LongStream nodeStarts() {
    return LongStream.iterate(0, start -> start < entries.size(), start -> start + nodeSize(start));
  }

  private int nodeSize(long start) {
    Cursor cursor = entries.elementAt(start);
    long most = Math.min(MAX_NODE_ENTRIES, entries.size() - start);
    int count = 0;
    for (long bytes = 0;
        count < most && (count == 0 || bytes + cursor.length() <= MAX_NODE_BYTES);
        count++, cursor.step(false)) {
      bytes += cursor.length();
    }
    return count;
  }

  private void writeNode(long start) {
    int count = nodeSize(start);
    StreamEntry first = entries.at(start);
    List<byte[]> names = Schemas.namesOf(first.fields());
    var node = new ListpackWriter();
    LongStream.of(count, 0, names.size()).forEach(node::add);
    names.forEach(node::add);
    node.add(0);
    entries.forEach(
        start,
        count,
        false,
        entry -> {
          List<byte[]> fields = entry.fields();
          boolean same = StreamEntries.hasNames(fields, names);
          node.add(same ? SAME_NAMES : 0);
          node.add(entry.id().millis() - first.id().millis());
          node.add(entry.id().sequence() - first.id().sequence());
          if (!same) {
            node.add(fields.size() / 2);
          }
          for (int i = same ? 1 : 0; i < fields.size(); i += same ? 2 : 1) {
            node.add(fields.get(i));
          }
          node.add(3L + (same ? names.size() : 1 + fields.size()));
        });
    out.string(first.id().toBytes());
    out.string(node.finish());
  }

  private void writeGroup(ConsumerGroup group) {
    out.string(group.name());
    writeId(group.lastId());
    out.length(group.entriesRead());
    out.length(group.pendingCount(null));
    group
        .allPending(null)
        .forEach(
            pending -> {
              writeRawId(pending.id());
              out.word(pending.deliveredMillis());
              out.length(pending.deliveries());
            });
    out.length(group.consumerCount());
    group
        .consumers()
        .forEach(
            consumer -> {
              out.string(consumer.name().bytes());
              out.word(consumer.seenMillis());
              if (rdbType >= Rdb.STREAM_3) {
                out.word(consumer.activeMillis());
              }
              out.length(group.pendingCount(consumer.name().bytes()));
              group
                  .allPending(consumer.name().bytes())
                  .forEach(pending -> writeRawId(pending.id()));
            });
    if (rdbType >= Rdb.STREAM_5) {
      out.length(group.nackedCount());
      group.nacked().forEach(pending -> writeRawId(pending.id()));
    }
  }

  private void writeProducers(Producers producers) {
    Producers.State state = producers.state().orElse(Producers.State.UNUSED);
    out.length(state.limits().durationSeconds());
    out.length(state.limits().maxSize());
    out.length(producers.count());
    producers
        .names()
        .forEach(
            pid -> {
              out.string(pid);
              out.length(producers.count(pid));
              producers.of(pid).forEach(this::writeMessage);
            });
    out.length(state.added());
    out.length(state.duplicates());
  }

  private void writeMessage(Producers.Message message) {
    out.string(message.name().iid().bytes());
    writeId(message.entry());
  }

  private void writeId(StreamId id) {
    out.length(id.millis());
    out.length(id.sequence());
  }

  private void writeRawId(StreamId id) {
    out.word(Long.reverseBytes(id.millis()));
    out.word(Long.reverseBytes(id.sequence()));
  }
}
