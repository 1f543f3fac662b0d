package io.roostkv.server.type.stream;

import io.roostkv.server.command.Call;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.type.stream.ConsumerGroup.Pending;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.Stream;

/**
 * What XREADGROUP's CLAIM has taken from one stream: the pending entries that were idle longest.
 *
 * @param entries as they were before the claim
 * @param isComplete false if it had to leave idle entries that the client had asked for
 */
record IdleClaim(List<Pending> entries, boolean isComplete) {
  // No command of Redis 7.0 finds these entries again, so they are propagated by their IDs, which
  // take heap until the command ends. The client's next call gets the rest.
  private static final int MAX_ENTRIES = 10_000;

  /** Claims up to {@code most} entries, and closes the stream. */
  static IdleClaim take(
      Call call, ReadOptions options, int key, StreamValue stream, ConsumerGroup group, long most) {
    long now = call.nowMillis();
    var idle = new ArrayList<Pending>();
    try (var delivery =
        new Delivery(call, key, stream, group, options.consumer, now, /* namesEntries= */ true)) {
      delivery.attempt(
          () -> {
            group.indexByTime();
            claimable(
                    stream,
                    group
                        .longestIdle()
                        .takeWhile(entry -> idleMillis(call, entry) >= options.minIdleMillis))
                .limit(Math.min(most, MAX_ENTRIES + 1))
                .forEach(idle::add);
            idle.stream()
                .limit(MAX_ENTRIES)
                .forEach(entry -> delivery.give(entry.id(), Streams.oneMore(entry.deliveries())));
          });
      delivery.commit();
      int taken = (int) delivery.changes();
      return new IdleClaim(idle.subList(0, taken), taken == idle.size());
    }
  }

  /** How long it is until the next pending entry has been idle for long enough, if there is one. */
  static OptionalLong millisUntilDue(
      Call call, ReadOptions options, StreamValue stream, ConsumerGroup group) {
    return claimable(stream, group.longestIdle())
        .mapToLong(entry -> options.minIdleMillis - idleMillis(call, entry))
        .findFirst();
  }

  /** Writes an entry with the idle time and the count of deliveries that it had before the read. */
  static void write(ReplyWriter reply, StreamEntry entry, long idleMillis, long deliveries) {
    reply.array(4);
    Streams.write(reply, entry.id());
    reply.bulks(entry.fields());
    reply.integer(idleMillis);
    reply.integer(deliveries);
  }

  void write(Call call, StreamEntries stream) {
    for (Pending old : entries) {
      StreamEntry entry = stream.at(stream.indexOf(old.id()));
      write(call.reply(), entry, idleMillis(call, old), old.deliveries());
    }
  }

  /** Unlike XCLAIM, this leaves the entries that have been deleted in the pending list. */
  private static Stream<Pending> claimable(StreamValue stream, Stream<Pending> pending) {
    return pending.filter(entry -> stream.entries().indexOf(entry.id()) >= 0);
  }

  private static long idleMillis(Call call, Pending entry) {
    return Math.max(0, call.nowMillis() - entry.deliveredMillis());
  }
}
