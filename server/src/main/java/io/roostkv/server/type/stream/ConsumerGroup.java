package io.roostkv.server.type.stream;

import static io.roostkv.server.type.stream.TupleParts.compact;
import static io.roostkv.server.type.stream.TupleParts.fixed;
import static io.roostkv.server.type.stream.TupleParts.idOf;
import static io.roostkv.server.type.stream.TupleParts.numberOf;
import static io.roostkv.server.type.stream.TupleParts.sortable;
import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.bytes.ByteString;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A view of one consumer group. All of a stream's groups are tuples in one {@link TupleSet}.
 *
 * <pre>
 * GROUP, group                          | last delivered ID, entries read, whether indexed by time
 * STATE, group, CONSUMER, name          | when it was last seen, when it last got an entry
 * STATE, group, PENDING, ID             | when it was delivered, how often, turn, consumer if any
 * STATE, group, OWNED, name, ID         |
 * STATE, group, NACKED, 0, turn, ID     |
 * STATE, group, BY_TIME, time, turn, ID |
 * </pre>
 *
 * <p>Invariant: each PENDING tuple with a consumer has one OWNED tuple, which serves lookups by
 * consumer, and one BY_TIME tuple if the group is indexed by time. Each of the others has one
 * NACKED tuple. The turn keeps entries that have the same time in the order in which they got it.
 *
 * <p>Only XREADGROUP's CLAIM needs the index by time, so its first use builds that index.
 */
public final class ConsumerGroup {
  /** Stands for a number of entries that deletions have made unknown. */
  public static final long UNKNOWN = -1;

  /** The active time of a consumer that has never got an entry. */
  static final long NEVER = -1;

  private static final byte[] GROUP = {0};
  private static final byte[] STATE = {1};
  private static final byte[] CONSUMER = {0};
  private static final byte[] PENDING = {1};
  private static final byte[] OWNED = {2};
  private static final byte[] NACKED = {3};
  private static final byte[] BY_TIME = {4};

  /** A consumer of the group, with when it last asked for entries and when it last got any. */
  public record Member(ByteString name, long seenMillis, long activeMillis) {}

  /**
   * An entry that has been delivered and not acknowledged.
   *
   * @param consumer null if XNACK has handed it back, which makes it idle enough for any XCLAIM
   */
  public record Pending(
      StreamId id, @Nullable ByteString consumer, long deliveredMillis, long deliveries) {
    public boolean isNacked() {
      return consumer == null;
    }

    /** The consumer as replies show it, where a nacked entry has the empty name. */
    byte[] consumerName() {
      return consumer == null ? new byte[0] : consumer.bytes();
    }
  }

  private final TupleSet tuples;
  private final byte[] name;
  private StreamId lastId;
  private long entriesRead;
  private boolean isIndexedByTime;

  private ConsumerGroup(
      TupleSet tuples, byte[] name, StreamId lastId, long entriesRead, boolean isIndexedByTime) {
    this.tuples = tuples;
    this.name = name;
    this.lastId = lastId;
    this.entriesRead = entriesRead;
    this.isIndexedByTime = isIndexedByTime;
  }

  static ConsumerGroup create(TupleSet tuples, byte[] name, StreamId lastId, long entriesRead) {
    var group = new ConsumerGroup(tuples, name, lastId, entriesRead, /* isIndexedByTime= */ false);
    group.setPosition(lastId, entriesRead);
    return group;
  }

  static @Nullable ConsumerGroup find(TupleSet tuples, byte[] name) {
    long index = tuples.indexOf(GROUP, name);
    return index < 0 ? null : of(tuples, tuples.at(index));
  }

  static long count(TupleSet tuples) {
    return tuples.count(GROUP);
  }

  /** In order of name. Their tuples come first, so changes to their state do not move them. */
  static Stream<ConsumerGroup> all(TupleSet tuples) {
    return tuples.startingWith(GROUP).map(tuple -> of(tuples, tuple));
  }

  private static ConsumerGroup of(TupleSet tuples, List<byte[]> tuple) {
    return new ConsumerGroup(
        tuples,
        tuple.get(1),
        StreamId.of(tuple.get(2)),
        numberOf(tuple.get(3)),
        tuple.get(4)[0] != 0);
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
    store(id, read, isIndexedByTime);
  }

  private void store(StreamId id, long read, boolean isIndexed) {
    // These have fixed lengths, so that a group can move on when there is no page left.
    tuples.put(2, GROUP, name, id.toBytes(), fixed(read), new byte[] {(byte) (isIndexed ? 1 : 0)});
    lastId = id;
    entriesRead = read;
    isIndexedByTime = isIndexed;
  }

  public void destroy() {
    tuples.prepareRemoval(GROUP, name);
    tuples.removeAll(STATE, name);
    tuples.removeAll(GROUP, name);
  }

  public long consumerCount() {
    return tuples.count(STATE, name, CONSUMER);
  }

  /** In order of name. */
  public Stream<Member> consumers() {
    return tuples.startingWith(STATE, name, CONSUMER).map(ConsumerGroup::memberOf);
  }

  public boolean hasConsumer(byte[] consumer) {
    return tuples.indexOf(STATE, name, CONSUMER, consumer) >= 0;
  }

  public Optional<Member> consumer(byte[] consumer) {
    long index = tuples.indexOf(STATE, name, CONSUMER, consumer);
    return index < 0 ? Optional.empty() : Optional.of(memberOf(tuples.at(index)));
  }

  /** Creates a consumer or changes its times. */
  public void put(Member consumer) {
    byte[] seen = fixed(consumer.seenMillis);
    tuples.put(4, STATE, name, CONSUMER, consumer.name.bytes(), seen, fixed(consumer.activeMillis));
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

  long nackedCount() {
    return tuples.count(STATE, name, NACKED);
  }

  /** The entries that XNACK has handed back, in that order. The result is lazy. */
  Stream<Pending> nacked() {
    return inTurn(NACKED);
  }

  /** The pending entries in the order of claiming. This is lazy, and needs {@link #indexByTime}. */
  Stream<Pending> longestIdle() {
    return Stream.concat(nacked(), inTurn(BY_TIME));
  }

  /** Builds the index by time, unless it exists. If pages run out, nothing changes. */
  void indexByTime() {
    if (isIndexedByTime) {
      return;
    }
    try {
      // The new tuples come after the PENDING ones, which therefore keep their places.
      for (long at = tuples.start(STATE, name, PENDING), end = tuples.end(STATE, name, PENDING);
          at < end;
          at++) {
        List<byte[]> tuple = tuples.at(at);
        Pending entry = pendingOf(tuple);
        if (!entry.isNacked()) {
          byte[][] key = turnKeyOf(entry, turnOf(tuple));
          tuples.put(key.length, key);
        }
      }
      store(lastId, entriesRead, /* isIndexed= */ true);
    } catch (OutOfPagesException e) {
      tuples.removeAll(STATE, name, BY_TIME);
      throw e;
    }
  }

  /**
   * Makes an entry pending for a consumer that exists or for none, taking it from any other. If
   * pages run out, nothing changes.
   */
  public void assign(Pending entry) {
    long index = tuples.indexOf(keyOf(null, entry.id));
    long turn = hasTurn(entry) ? nextTurn(entry) : 0;
    byte[][] tuple = {
      STATE,
      name,
      PENDING,
      sortable(entry.id),
      compact(entry.deliveredMillis),
      compact(entry.deliveries),
      compact(turn),
      entry.consumerName()
    };
    tuples.exchange(
        index < 0 ? List.of() : indexKeysAt(index),
        indexKeysOf(entry, turn),
        () -> tuples.put(4, entry.isNacked() ? Arrays.copyOf(tuple, tuple.length - 1) : tuple));
  }

  /** Tells whether an entry is pending, and makes sure that acknowledging it will not fail. */
  boolean prepareAcknowledgement(StreamId id) {
    long index = tuples.indexOf(keyOf(null, id));
    if (index >= 0) {
      tuples.prepareRemovalAt(index);
      indexKeysAt(index).forEach(tuples::prepareRemoval);
    }
    return index >= 0;
  }

  /** Removes an entry from the pending list, and tells whether it was there. */
  public boolean acknowledge(StreamId id) {
    long index = tuples.indexOf(keyOf(null, id));
    if (index >= 0) {
      List<byte[][]> keys = indexKeysAt(index);
      tuples.prepareRemovalAt(index);
      // If the first removal fails, nothing has changed yet, so only the others are prepared.
      keys.subList(1, keys.size()).forEach(tuples::prepareRemoval);
      // These tuples come later, so removing them leaves the index right.
      keys.forEach(tuples::removeAll);
      tuples.removeAt(index);
    }
    return index >= 0;
  }

  private Stream<Pending> inTurn(byte[] kind) {
    return tuples
        .startingWith(STATE, name, kind)
        .map(tuple -> requireNonNull(pending(idOf(tuple.get(5)))));
  }

  private boolean hasTurn(Pending entry) {
    return isIndexedByTime || entry.isNacked();
  }

  private long nextTurn(Pending entry) {
    byte[][] sameTime = Arrays.copyOf(turnKeyOf(entry, 0), 4);
    long end = tuples.end(sameTime);
    return end == tuples.start(sameTime) ? 0 : numberOf(tuples.at(end - 1).get(4)) + 1;
  }

  private List<byte[][]> indexKeysAt(long index) {
    List<byte[]> tuple = tuples.at(index);
    return indexKeysOf(pendingOf(tuple), turnOf(tuple));
  }

  /** The tuples that refer to an entry's PENDING tuple. */
  private List<byte[][]> indexKeysOf(Pending entry, long turn) {
    var keys = new ArrayList<byte[][]>(2);
    if (!entry.isNacked()) {
      keys.add(keyOf(entry.consumerName(), entry.id));
    }
    if (hasTurn(entry)) {
      keys.add(turnKeyOf(entry, turn));
    }
    return keys;
  }

  private byte[][] turnKeyOf(Pending entry, long turn) {
    byte[] kind = entry.isNacked() ? NACKED : BY_TIME;
    byte[] time = entry.isNacked() ? compact(0) : fixed(entry.deliveredMillis);
    return new byte[][] {STATE, name, kind, time, fixed(turn), sortable(entry.id)};
  }

  private byte[][] keyOf(byte @Nullable [] consumer, StreamId id) {
    return consumer == null
        ? new byte[][] {STATE, name, PENDING, sortable(id)}
        : new byte[][] {STATE, name, OWNED, consumer, sortable(id)};
  }

  private static Member memberOf(List<byte[]> tuple) {
    return new Member(new ByteString(tuple.get(3)), numberOf(tuple.get(4)), numberOf(tuple.get(5)));
  }

  private static Pending pendingOf(List<byte[]> tuple) {
    ByteString consumer = tuple.size() > 7 ? new ByteString(tuple.get(7)) : null;
    return new Pending(
        idOf(tuple.get(3)), consumer, numberOf(tuple.get(4)), numberOf(tuple.get(5)));
  }

  private static long turnOf(List<byte[]> pendingTuple) {
    return numberOf(pendingTuple.get(6));
  }
}
