package io.roostkv.server.command.family.stream;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.Call;
import io.roostkv.server.value.stream.ConsumerGroup;
import io.roostkv.server.value.stream.StreamId;
import io.roostkv.server.value.stream.StreamValue;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** One run of XCLAIM or XAUTOCLAIM, which gives pending entries to the consumer in argument 3. */
final class Claim {
  private static final int EXAMINED_PER_CLAIM = 10;

  final List<StreamId> claimed = new ArrayList<>();

  /** Pending entries that were no longer in the stream, and have been dropped. */
  final List<StreamId> deleted = new ArrayList<>();

  long minIdleMillis;
  long deliveredMillis;

  /** Negative if each entry's own count goes on. */
  long deliveries = -1;

  boolean force;
  boolean idsOnly;

  /** Where the next sweep goes on, or the lowest id if the last one reached the end. */
  StreamId cursor = StreamId.MIN;

  private final Call call;

  Claim(Call call) {
    this.call = call;
    deliveredMillis = call.nowMillis();
  }

  /** Claims an entry if it has been idle for long enough. */
  void offer(StreamValue stream, ConsumerGroup group, StreamId id) {
    ConsumerGroup.Pending old = group.pending(id);
    if (stream.entries().indexOf(id) < 0) {
      if (group.acknowledge(id)) {
        deleted.add(id);
        call.propagateAlso("XACK", call.bytes(1), group.name(), id);
      }
    } else if (old == null
        ? force
        : minIdleMillis <= 0 || call.nowMillis() - old.deliveredMillis() >= minIdleMillis) {
      if (claimed.isEmpty()) {
        Streams.see(call, 0, group, call.bytes(3));
      }
      long count =
          deliveries >= 0 ? deliveries : (old == null ? 1 : old.deliveries()) + (idsOnly ? 0 : 1);
      Streams.assign(
          call,
          0,
          group,
          new ConsumerGroup.Pending(id, new ByteString(call.bytes(3)), deliveredMillis, count));
      claimed.add(id);
    }
  }

  /**
   * Offers the pending entries from an id on, until {@code count} have changed. Returns how many
   * did.
   */
  long sweep(StreamValue stream, ConsumerGroup group, StreamId start, long count) {
    Optional<StreamId> next = firstPending(group, start);
    for (long left = count * EXAMINED_PER_CLAIM;
        left > 0 && changes() < count && next.isPresent();
        left--) {
      StreamId id = next.get();
      offer(stream, group, id);
      next = id.equals(StreamId.MAX) ? Optional.empty() : firstPending(group, id.next());
    }
    cursor = next.orElse(StreamId.MIN);
    return changes();
  }

  private static Optional<StreamId> firstPending(ConsumerGroup group, StreamId from) {
    return group.pending(null, from, StreamId.MAX).findFirst().map(ConsumerGroup.Pending::id);
  }

  long changes() {
    return (long) claimed.size() + deleted.size();
  }

  void writeClaimed(StreamValue stream) {
    call.reply().array(claimed.size());
    for (StreamId id : claimed) {
      if (idsOnly) {
        Streams.write(call.reply(), id);
      } else {
        Streams.writeEntry(call.reply(), stream, id);
      }
    }
  }
}
