package io.roostkv.server.value.stream;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.bytes.ByteString;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A view of one consumer group. All of a stream's groups are tuples in one {@link TupleSet}, so
 * they are off the heap, count against {@code maxmemory}, and are shared with a snapshot like its
 * entries.
 *
 * <pre>
 * GROUP, group                  | last delivered ID, entries read
 * STATE, group, CONSUMER, name  | when it was last seen
 * STATE, group, PENDING, ID     | consumer, when it was delivered, how often
 * STATE, group, OWNED, name, ID |
 * </pre>
 *
 * <p>Invariant: each PENDING tuple has one OWNED tuple, which serves lookups by consumer.
 */
public final class ConsumerGroup {
  /** Stands for a number of entries that deletions have made unknown. */
  public static final long UNKNOWN = -1;

  /** The consumer of pending entries that have none, such as those that XNACK has handed back. */
  public static final ByteString NOBODY = new ByteString(new byte[0]);

  private static final byte[] GROUP = {0};
  private static final byte[] STATE = {1};
  private static final byte[] CONSUMER = {0};
  private static final byte[] PENDING = {1};
  private static final byte[] OWNED = {2};

  /** A consumer of the group. */
  public record Member(ByteString name, long seenMillis) {}

  /** An entry that has been delivered and not acknowledged. */
  public record Pending(StreamId id, ByteString consumer, long deliveredMillis, long deliveries) {}

  private final TupleSet tuples;
  private final byte[] name;
  private StreamId lastId;
  private long entriesRead;

  private ConsumerGroup(TupleSet tuples, byte[] name, StreamId lastId, long entriesRead) {
    this.tuples = tuples;
    this.name = name;
    this.lastId = lastId;
    this.entriesRead = entriesRead;
  }

  static ConsumerGroup create(TupleSet tuples, byte[] name, StreamId lastId, long entriesRead) {
    var group = new ConsumerGroup(tuples, name, lastId, entriesRead);
    group.setPosition(lastId, entriesRead);
    return group;
  }

  static @Nullable ConsumerGroup find(TupleSet tuples, byte[] name) {
    long index = tuples.indexOf(GROUP, name);
    return index < 0 ? null : at(tuples, index);
  }

  static long count(TupleSet tuples) {
    return tuples.end(GROUP);
  }

  /** Groups are the first tuples, in order of name. */
  static ConsumerGroup at(TupleSet tuples, long index) {
    List<byte[]> tuple = tuples.at(index);
    return new ConsumerGroup(
        tuples, tuple.get(1), StreamId.of(tuple.get(2)), numberOf(tuple.get(3)));
  }

  public byte[] name() {
    return name;
  }

  public StreamId lastId() {
    return lastId;
  }

  /** How many entries had been added up to the last delivered one, or {@link #UNKNOWN}. */
  public long entriesRead() {
    return entriesRead;
  }

  public void setPosition(StreamId id, long read) {
    tuples.put(2, GROUP, name, id.toBytes(), bytesOf(read));
    lastId = id;
    entriesRead = read;
  }

  public void destroy() {
    tuples.prepareRemoval(GROUP, name);
    tuples.removeAll(STATE, name);
    tuples.removeAll(GROUP, name);
  }

  public long consumerCount() {
    return tuples.end(STATE, name, CONSUMER) - tuples.start(STATE, name, CONSUMER);
  }

  /** In order of name. */
  public Stream<Member> consumers() {
    return tuples
        .range(tuples.start(STATE, name, CONSUMER), tuples.end(STATE, name, CONSUMER))
        .map(tuple -> new Member(new ByteString(tuple.get(3)), numberOf(tuple.get(4))));
  }

  public boolean hasConsumer(byte[] consumer) {
    return tuples.indexOf(STATE, name, CONSUMER, consumer) >= 0;
  }

  /** Notes when a consumer was seen, creating it if need be. */
  public void see(byte[] consumer, long nowMillis) {
    tuples.put(4, STATE, name, CONSUMER, consumer, bytesOf(nowMillis));
  }

  /** Removes a consumer with its pending entries. */
  public void removeConsumer(byte[] consumer) {
    for (long index; (index = tuples.indexOf(STATE, name, OWNED, consumer)) >= 0; ) {
      acknowledge(StreamId.of(tuples.at(index).get(4)));
    }
    tuples.removeAll(STATE, name, CONSUMER, consumer);
  }

  /** The number of pending entries in a range, inclusive, of one consumer or with null of all. */
  public long pendingCount(byte @Nullable [] consumer, StreamId from, StreamId to) {
    return Math.max(0, tuples.end(keyOf(consumer, to)) - tuples.start(keyOf(consumer, from)));
  }

  public long pendingCount(byte @Nullable [] consumer) {
    return pendingCount(consumer, StreamId.MIN, StreamId.MAX);
  }

  /** Those entries, in order. The group must not change while the stream is in use. */
  public Stream<Pending> pending(byte @Nullable [] consumer, StreamId from, StreamId to) {
    return tuples
        .range(tuples.start(keyOf(consumer, from)), tuples.end(keyOf(consumer, to)))
        .map(
            tuple ->
                consumer == null
                    ? pendingOf(tuple)
                    : requireNonNull(pending(StreamId.of(tuple.get(4)))));
  }

  public Stream<Pending> allPending(byte @Nullable [] consumer) {
    return pending(consumer, StreamId.MIN, StreamId.MAX);
  }

  /** The highest pending ID. There must be one. */
  public StreamId lastPendingId() {
    return pendingOf(tuples.at(tuples.end(STATE, name, PENDING) - 1)).id();
  }

  public @Nullable Pending pending(StreamId id) {
    long index = tuples.indexOf(keyOf(null, id));
    return index < 0 ? null : pendingOf(tuples.at(index));
  }

  /**
   * Makes an entry pending for a consumer that exists, taking it from any other. If pages run out,
   * nothing changes.
   */
  public void assign(Pending entry) {
    Pending old = pending(entry.id);
    byte[][] owned = keyOf(entry.consumer.bytes(), entry.id);
    boolean changesHands = old == null || !old.consumer.equals(entry.consumer);
    if (old != null) {
      tuples.prepareRemoval(keyOf(old.consumer.bytes(), old.id));
    }
    if (changesHands) {
      tuples.put(owned.length, owned);
    }
    try {
      tuples.put(
          4,
          STATE,
          name,
          PENDING,
          entry.id.toBytes(),
          entry.consumer.bytes(),
          bytesOf(entry.deliveredMillis),
          bytesOf(entry.deliveries));
    } catch (OutOfPagesException e) {
      if (changesHands) {
        tuples.removeAll(owned);
      }
      throw e;
    }
    if (old != null && changesHands) {
      tuples.removeAll(keyOf(old.consumer.bytes(), old.id));
    }
  }

  /** Ends an entry's being pending, and tells whether it was. */
  public boolean acknowledge(StreamId id) {
    long index = tuples.indexOf(keyOf(null, id));
    if (index >= 0) {
      // The OWNED tuple comes later, so removing it leaves the index right.
      tuples.tree().prepareRemoval(index, 1);
      tuples.removeAll(keyOf(pendingOf(tuples.at(index)).consumer.bytes(), id));
      tuples.tree().remove(index, 1);
    }
    return index >= 0;
  }

  private byte[][] keyOf(byte @Nullable [] consumer, StreamId id) {
    return consumer == null
        ? new byte[][] {STATE, name, PENDING, id.toBytes()}
        : new byte[][] {STATE, name, OWNED, consumer, id.toBytes()};
  }

  private static Pending pendingOf(List<byte[]> tuple) {
    return new Pending(
        StreamId.of(tuple.get(3)),
        new ByteString(tuple.get(4)),
        numberOf(tuple.get(5)),
        numberOf(tuple.get(6)));
  }

  private static byte[] bytesOf(long number) {
    byte[] bytes = new byte[Long.BYTES];
    Bits.putWord(bytes, 0, number);
    return bytes;
  }

  private static long numberOf(byte[] bytes) {
    return Bits.word(bytes, 0);
  }
}
