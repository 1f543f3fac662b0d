package io.roostkv.server.type.stream;

import io.roostkv.server.command.Call;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** One run of XCLAIM or XAUTOCLAIM, which gives pending entries to the consumer in argument 3. */
final class Claim implements AutoCloseable {
  private static final int EXAMINED_PER_CLAIM = 10;

  // Each run is propagated as one command, so XAUTOCLAIM stops after this many runs. The client
  // continues from the cursor in the reply.
  private static final int MAX_RUNS = 5000;

  /** Consecutive pending entries that XAUTOCLAIM has all claimed or dropped. */
  private record Run(StreamId first, long length) {}

  long minIdleMillis;

  /** The RETRYCOUNT. If it is negative, each entry continues its own count of deliveries. */
  long deliveries = -1;

  boolean force;
  boolean idsOnly;

  private final Call call;
  private final IdList claimed;

  // Pending entries that were no longer in the stream, and have been dropped.
  private final IdList deleted;

  private final List<Run> runs = new ArrayList<>();

  // Whether this replays a consumer's reading of its own entries. See Delivery.
  private boolean rereads;

  // The next entry that a sweep will look at.
  private Optional<StreamId> cursor = Optional.empty();

  Claim(Call call) {
    this.call = call;
    claimed = new IdList(call.keyspace());
    deleted = new IdList(call.keyspace());
  }

  /**
   * XCLAIM: claims those of {@code ids} that are idle, advances the group's last delivered ID to
   * {@code last} if that is higher, and replies.
   */
  void take(
      StreamValue stream,
      ConsumerGroup group,
      List<StreamId> ids,
      long deliveredMillis,
      StreamId last) {
    rereads = !force && Delivery.isReplayed(call);
    try (var delivery =
        new Delivery(
            call, 0, stream, group, call.bytes(3), deliveredMillis, /* namesEntries= */ true)) {
      delivery.attempt(() -> ids.forEach(id -> offer(delivery, stream, group, id)));
      if (last.isAfter(group.lastId())) {
        delivery.moveGroup(last);
      }
      delivery.commit();
    }
    writeClaimed(stream);
  }

  /**
   * XAUTOCLAIM: examines the pending entries from {@code start} on, until {@code count} have been
   * claimed or dropped, and replies.
   */
  void sweep(StreamValue stream, ConsumerGroup group, StreamId start, long count) {
    byte[] consumer = call.bytes(3);
    boolean isFew = count <= Delivery.MAX_NAMED || group.pendingCount(null) <= Delivery.MAX_NAMED;
    long time = Delivery.timeFor(call, group, consumer);
    try (var delivery = new Delivery(call, 0, stream, group, consumer, time, isFew)) {
      cursor = firstPending(group, start);
      delivery.attempt(() -> offerFromCursor(delivery, stream, group, count));
      byte[] key = call.bytes(1);
      for (Run run : runs) {
        var words =
            new ArrayList<Object>(
                List.of(
                    "XAUTOCLAIM", key, group.name(), consumer, 0, run.first, "COUNT", run.length));
        if (idsOnly) {
          words.add("JUSTID");
        }
        delivery.describe(words.toArray());
      }
      delivery.commit();
    }
    call.reply().array(3);
    Streams.write(call.reply(), cursor.orElse(StreamId.MIN));
    writeClaimed(stream);
    call.reply().array(deleted.size());
    deleted.forEach(id -> Streams.write(call.reply(), id));
  }

  @Override
  public void close() {
    claimed.close();
    deleted.close();
  }

  private void offerFromCursor(
      Delivery delivery, StreamValue stream, ConsumerGroup group, long count) {
    boolean inRun = false;
    for (long left = count * EXAMINED_PER_CLAIM;
        left > 0
            && delivery.changes() < count
            && cursor.isPresent()
            && (inRun || runs.size() < MAX_RUNS);
        left--) {
      StreamId id = cursor.get();
      boolean changed = offer(delivery, stream, group, id);
      if (changed) {
        Run run = inRun ? runs.remove(runs.size() - 1) : new Run(id, 0);
        runs.add(new Run(run.first, run.length + 1));
      }
      inRun = changed;
      cursor = id.equals(StreamId.MAX) ? Optional.empty() : firstPending(group, id.next());
    }
  }

  /**
   * Claims an entry if it is idle, or drops it from the pending list if it has been deleted.
   * Returns whether it did either.
   */
  private boolean offer(Delivery delivery, StreamValue stream, ConsumerGroup group, StreamId id) {
    ConsumerGroup.Pending old = group.pending(id);
    if (stream.entries().indexOf(id) < 0) {
      if (old != null) {
        deleted.addWith(id, () -> delivery.drop(id));
      }
      return old != null;
    }
    boolean isDue =
        old == null
            ? force
            : minIdleMillis <= 0
                || old.isNacked()
                || call.nowMillis() - old.deliveredMillis() >= minIdleMillis;
    if (isDue) {
      long before = old == null ? 1 : old.deliveries();
      long count = deliveries >= 0 ? deliveries : idsOnly ? before : Streams.oneMore(before);
      claimed.addWith(
          id, rereads ? () -> delivery.giveAgain(id, count) : () -> delivery.give(id, count));
    }
    return isDue;
  }

  private static Optional<StreamId> firstPending(ConsumerGroup group, StreamId from) {
    return group.pending(null, from, StreamId.MAX).findFirst().map(ConsumerGroup.Pending::id);
  }

  private void writeClaimed(StreamValue stream) {
    call.reply().array(claimed.size());
    claimed.forEach(
        id -> {
          if (idsOnly) {
            Streams.write(call.reply(), id);
          } else {
            Streams.writeEntry(call.reply(), stream, id);
          }
        });
  }
}
