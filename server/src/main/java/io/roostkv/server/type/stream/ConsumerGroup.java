package io.roostkv.server.type.stream;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.bytes.ByteString;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A view of one consumer group. All of a stream's groups are tuples in one {@link TupleSet}.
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

  // The owner of pending entries that have no consumer, such as those that XNACK has handed back.
  private static final ByteString NOBODY = new ByteString(new byte[0]);

  static final Member STAND_IN = new Member(NOBODY, 0);

  private static final byte[] GROUP = {0};
  private static final byte[] STATE = {1};
  private static final byte[] CONSUMER = {0};
  private static final byte[] PENDING = {1};
  private static final byte[] OWNED = {2};

  /** A consumer of the group. */
  public record Member(ByteString name, long seenMillis) {}

  /** An entry that has been delivered and not acknowledged. */
  public record Pending(StreamId id, ByteString consumer, long deliveredMillis, long deliveries) {
    /** Whether XNACK has handed it back, which makes it idle enough for any claim. */
    public boolean isHandedBack() {
      return deliveredMillis == 0 && consumer.equals(NOBODY);
    }
  }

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
    return index < 0 ? null : of(tuples, tuples.at(index));
  }

  static long count(TupleSet tuples) {
    return tuples.end(GROUP) - tuples.start(GROUP);
  }

  /** In order of name. Their tuples come first, so changes to their state do not move them. */
  static Stream<ConsumerGroup> all(TupleSet tuples) {
    return tuples.range(tuples.start(GROUP), tuples.end(GROUP)).map(tuple -> of(tuples, tuple));
  }

  private static ConsumerGroup of(TupleSet tuples, List<byte[]> tuple) {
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
    // These have fixed lengths, so that a group can move on when there is no page left.
    byte[] counter = ByteBuffer.allocate(Long.BYTES).putLong(read).array();
    tuples.put(2, GROUP, name, id.toBytes(), counter);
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

  /**
   * The owner of the pending entries that have no consumer, if there are any. It is no consumer,
   * but in the RDB form of Redis 7.0 it must appear as one. Its seen time of 0, which no real
   * consumer has, tells the loader to leave it out.
   */
  Optional<Member> standIn() {
    return pendingCount(NOBODY.bytes()) > 0 && !hasConsumer(NOBODY.bytes())
        ? Optional.of(STAND_IN)
        : Optional.empty();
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

  /** When a consumer was last seen, if it exists. */
  public OptionalLong seenMillis(byte[] consumer) {
    long index = tuples.indexOf(STATE, name, CONSUMER, consumer);
    return index < 0 ? OptionalLong.empty() : OptionalLong.of(numberOf(tuples.at(index).get(4)));
  }

  /** Notes when a consumer was seen, creating it if need be. */
  public void see(byte[] consumer, long nowMillis) {
    tuples.put(4, STATE, name, CONSUMER, consumer, bytesOf(nowMillis));
  }

  /** Removes a consumer with its pending entries. */
  public void removeConsumer(byte[] consumer) {
    for (long index; (index = tuples.indexOf(STATE, name, OWNED, consumer)) >= 0; ) {
      acknowledge(idOf(tuples.at(index).get(4)));
    }
    forget(consumer);
  }

  /** Undoes the creation of a consumer that has not been given anything. */
  public void forget(byte[] consumer) {
    tuples.removeAll(STATE, name, CONSUMER, consumer);
  }

  /**
   * The number of pending entries in a range, inclusive, for one consumer, or for the whole group
   * if {@code consumer} is null.
   */
  public long pendingCount(byte @Nullable [] consumer, StreamId from, StreamId to) {
    return Math.max(0, tuples.end(keyOf(consumer, to)) - tuples.start(keyOf(consumer, from)));
  }

  public long pendingCount(byte @Nullable [] consumer) {
    return pendingCount(consumer, StreamId.MIN, StreamId.MAX);
  }

  /**
   * The entries that {@code pendingCount} counts, in order of ID. The result is lazy, so the group
   * must not change while it is being read.
   */
  public Stream<Pending> pending(byte @Nullable [] consumer, StreamId from, StreamId to) {
    return tuples
        .range(tuples.start(keyOf(consumer, from)), tuples.end(keyOf(consumer, to)))
        .map(
            tuple ->
                consumer == null ? pendingOf(tuple) : requireNonNull(pending(idOf(tuple.get(4)))));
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

  /** Makes an entry pending for no consumer, so that any may claim it. */
  public void assignToNobody(StreamId id, long deliveredMillis, long deliveries) {
    assign(new Pending(id, NOBODY, deliveredMillis, deliveries));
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
          bytesOf(entry.id),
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

  /** Tells whether an entry is pending, and makes sure that acknowledging it will not fail. */
  boolean prepareAcknowledgement(StreamId id) {
    Pending entry = pending(id);
    if (entry != null) {
      tuples.prepareRemoval(keyOf(null, id));
      tuples.prepareRemoval(keyOf(entry.consumer.bytes(), id));
    }
    return entry != null;
  }

  /** Removes an entry from the pending list, and tells whether it was there. */
  public boolean acknowledge(StreamId id) {
    long index = tuples.indexOf(keyOf(null, id));
    if (index >= 0) {
      // The OWNED tuple comes later, so removing it leaves the index right.
      tuples.prepareRemovalAt(index);
      tuples.removeAll(keyOf(pendingOf(tuples.at(index)).consumer.bytes(), id));
      tuples.removeAt(index);
    }
    return index >= 0;
  }

  private byte[][] keyOf(byte @Nullable [] consumer, StreamId id) {
    return consumer == null
        ? new byte[][] {STATE, name, PENDING, bytesOf(id)}
        : new byte[][] {STATE, name, OWNED, consumer, bytesOf(id)};
  }

  private static Pending pendingOf(List<byte[]> tuple) {
    var consumer = new ByteString(tuple.get(4));
    return new Pending(
        idOf(tuple.get(3)), consumer, numberOf(tuple.get(5)), numberOf(tuple.get(6)));
  }

  /** Big-endian, without leading zeros. */
  private static byte[] bytesOf(long number) {
    byte[] bytes = new byte[Long.BYTES - Long.numberOfLeadingZeros(number) / Byte.SIZE];
    for (int i = bytes.length - 1; i >= 0; i--, number >>>= Byte.SIZE) {
      bytes[i] = (byte) number;
    }
    return bytes;
  }

  /** Each half follows its length, so that the bytes sort as the IDs do. */
  private static byte[] bytesOf(StreamId id) {
    byte[] millis = bytesOf(id.millis());
    byte[] sequence = bytesOf(id.sequence());
    ByteBuffer out = ByteBuffer.allocate(2 + millis.length + sequence.length);
    Varints.putString(out, millis);
    Varints.putString(out, sequence);
    return out.array();
  }

  private static long numberOf(byte[] bytes) {
    long number = 0;
    for (byte next : bytes) {
      number = number << Byte.SIZE | (next & 0xff);
    }
    return number;
  }

  private static StreamId idOf(byte[] bytes) {
    ByteBuffer in = ByteBuffer.wrap(bytes);
    return new StreamId(numberOf(Varints.getString(in)), numberOf(Varints.getString(in)));
  }
}
