package io.roostkv.server.type.stream;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Origin;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/**
 * One command's handing of entries to one consumer, and the commands that repeat it in the AOF and
 * on replicas, all of which Redis 7.0 understands.
 *
 * <p>Up to {@link #MAX_NAMED} entries are propagated as an XCLAIM that lists their IDs and delivery
 * time. A longer list would take too much heap, here and on each replica, so more entries are
 * propagated as a command that finds them again, such as XREADGROUP with a COUNT. That command
 * cannot state a time. It is therefore preceded by an XCLAIM that claims nothing, but has the time.
 * On replay, Roost stores that as the consumer's seen time, and the next command reads it from
 * there. Redis uses its own clock instead.
 *
 * <p>An XCLAIM without FORCE stands for a consumer that reads its own entries again, which does not
 * make it active.
 */
final class Delivery implements AutoCloseable {
  /** The most entries that a command names, unless its client has named them. */
  static final int MAX_NAMED = 1000;

  private final Call call;
  private final int key;
  private final StreamValue stream;
  private final ConsumerGroup group;
  private final ByteString consumer;
  private final boolean isNewConsumer;
  private final long deliveredMillis;
  private final boolean namesEntries;

  private final List<Object[]> commands = new ArrayList<>();
  // Consecutive entries that have been delivered equally often share one XCLAIM.
  private final List<StreamId> batch = new ArrayList<>();
  private long batchDeliveries;
  private long changes;
  private long activeMillis;
  private boolean rereads;
  private boolean described;
  private boolean moved;
  private boolean committed;

  /**
   * Takes ownership of {@code stream}, and closes it in {@link #close}.
   *
   * @param namesEntries if false, the caller must {@link #describe} the entries that change
   */
  Delivery(
      Call call,
      int key,
      StreamValue stream,
      ConsumerGroup group,
      byte[] consumer,
      long deliveredMillis,
      boolean namesEntries) {
    this.call = call;
    this.key = key;
    this.stream = stream;
    this.group = group;
    this.consumer = new ByteString(consumer);
    this.deliveredMillis = deliveredMillis;
    this.namesEntries = namesEntries;
    Optional<ConsumerGroup.Member> known = group.consumer(consumer);
    isNewConsumer = known.isEmpty();
    activeMillis = known.map(ConsumerGroup.Member::activeMillis).orElse(ConsumerGroup.NEVER);
    if (isNewConsumer) {
      propagate("XGROUP", "CREATECONSUMER", call.key(key).copy(), group.name(), consumer);
    }
  }

  /** The delivery time for a command that states none. */
  static long timeFor(Call call, ConsumerGroup group, byte[] consumer) {
    return isReplayed(call)
        ? group.consumer(consumer).map(ConsumerGroup.Member::seenMillis).orElse(call.nowMillis())
        : call.nowMillis();
  }

  /**
   * Notes that the consumer has been seen, creating it if need be, and then runs the work. If pages
   * run out after some entries have changed, the work just ends there, and the client gets those. A
   * replayed command must not do less than the original did, so it fails.
   */
  void attempt(Runnable work) {
    try {
      storeConsumer();
      work.run();
    } catch (OutOfPagesException e) {
      if (changes == 0 || call.keyspace().isReplaying()) {
        throw e;
      }
    }
  }

  /** Makes an entry pending for the consumer, which thereby counts as active. */
  void give(StreamId id, long deliveries) {
    assign(id, deliveries);
    if (activeMillis != seenMillis()) {
      activeMillis = seenMillis();
      storeConsumer(); // This needs no page, since the attempt has just written the same tuple.
    }
  }

  /** Notes another delivery of one of the consumer's own entries. */
  void giveAgain(StreamId id, long deliveries) {
    rereads = true;
    assign(id, deliveries);
  }

  private void assign(StreamId id, long deliveries) {
    group.assign(new ConsumerGroup.Pending(id, consumer, deliveredMillis, deliveries));
    changes++;
    if (namesEntries && call.isPropagating()) {
      if (deliveries != batchDeliveries) {
        endBatch();
      }
      batch.add(id);
      batchDeliveries = deliveries;
    }
  }

  /** Acknowledges a pending entry that is no longer in the stream. */
  void drop(StreamId id) {
    group.acknowledge(id);
    changes++;
    if (namesEntries) {
      propagate("XACK", call.key(key).copy(), group.name(), id);
    }
  }

  /** How many entries have been given or dropped. */
  long changes() {
    return changes;
  }

  /**
   * Propagates a command that finds the changed entries again. It does nothing if they are
   * propagated by their IDs.
   */
  void describe(Object... words) {
    if (!namesEntries && changes > 0) {
      if (!described) {
        propagate(claim(List.of(StreamId.MIN), 0));
      }
      described = true;
      propagate(words);
    }
  }

  /** Sets the group's last delivered ID. */
  void moveGroup(StreamId last) {
    group.setPosition(last, stream.entriesUpTo(last));
    moved = true;
  }

  /** Stores the stream, and only then lets others hear of the changes. */
  void commit() {
    // Saving can fail only if the changes were made to a copy, which the key does not hold yet. So
    // from here on, close() has nothing to undo.
    committed = true;
    Entry entry = call.entry(key);
    if (changes > 0 || moved || isNewConsumer) {
      stream.elements().save(entry);
    } else {
      entry.quietly(() -> stream.elements().save(entry));
    }
    endBatch();
    if (moved) {
      byte[] name = call.key(key).copy();
      propagate(
          "XGROUP",
          "SETID",
          name,
          group.name(),
          group.lastId(),
          "ENTRIESREAD",
          group.entriesRead());
    }
    commands.forEach(call::propagateAs);
    if (isNewConsumer) {
      call.announce(key, Notification.edit(EventClass.STREAM, "xgroup-createconsumer"));
    }
  }

  @Override
  public void close() {
    try (stream) {
      if (!committed && changes > 0) {
        stream.elements().abandon(call.entry(key));
      } else if (!committed && isNewConsumer) {
        group.forget(consumer.bytes());
      }
    }
  }

  /** A script in the AOF of an old Redis runs again as a whole, so it counts as a client. */
  static boolean isReplayed(Call call) {
    return call.keyspace().isReplaying() && call.origin() != Origin.SCRIPT;
  }

  private long seenMillis() {
    return isReplayed(call) ? deliveredMillis : call.nowMillis();
  }

  private void storeConsumer() {
    group.put(new ConsumerGroup.Member(consumer, seenMillis(), activeMillis));
  }

  private void endBatch() {
    if (!batch.isEmpty()) {
      propagate(claim(batch, batchDeliveries));
      batch.clear();
    }
  }

  private Object[] claim(List<StreamId> ids, long deliveries) {
    var words = new ArrayList<Object>();
    Collections.addAll(words, "XCLAIM", call.key(key).copy(), group.name(), consumer.bytes(), 0);
    words.addAll(ids);
    Collections.addAll(words, "TIME", deliveredMillis, "RETRYCOUNT", deliveries);
    words.addAll(rereads ? List.of("JUSTID") : List.of("FORCE", "JUSTID"));
    return words.toArray();
  }

  private void propagate(Object... words) {
    if (call.isPropagating()) {
      commands.add(words);
    }
  }
}
