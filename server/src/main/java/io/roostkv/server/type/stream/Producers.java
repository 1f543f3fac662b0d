package io.roostkv.server.type.stream;

import static io.roostkv.server.type.stream.TupleParts.fixed;
import static io.roostkv.server.type.stream.TupleParts.idOf;
import static io.roostkv.server.type.stream.TupleParts.sortable;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Entry;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A view of the messages that a stream's idempotent producers have sent lately. They are tuples in
 * the {@link TupleSet} that also holds the groups, so a stream that has none pays nothing.
 *
 * <pre>
 * STATE                        | duration, most per producer, messages added, duplicates
 * PRODUCER, pid                |
 * BY_NAME, pid, iid            | entry's ID
 * BY_PRODUCER, pid, entry's ID, iid
 * BY_AGE, entry's ID, pid, iid
 * </pre>
 *
 * <p>Invariant: each message has the last three tuples, each producer has a message, and if there
 * is any tuple there is a STATE. A message expires by the time in its entry's ID. From then on it
 * is ignored, until {@link #expire} removes it.
 *
 * <p>Cost: adding, finding or removing a message takes a few searches of the stream.
 */
record Producers(TupleSet tuples) {
  // ConsumerGroup has the lower numbers.
  private static final byte[] STATE = {2};
  private static final byte[] PRODUCER = {3};
  private static final byte[] BY_NAME = {4};
  private static final byte[] BY_PRODUCER = {5};
  private static final byte[] BY_AGE = {6};

  /** How long a message is remembered, and how many of one producer are. */
  record Limits(long durationSeconds, long maxSize) {
    static Limits of(Config config) {
      return new Limits(
          config.get(Settings.STREAM_IDMP_DURATION), config.get(Settings.STREAM_IDMP_MAXSIZE));
    }
  }

  /** A stream's limits, and how many messages it has ever recorded and refused. */
  record State(Limits limits, long added, long duplicates) {
    /** What Redis saves for a stream that has never had to do with idempotence. */
    static final State UNUSED = new State(new Limits(100, 100), 0, 0);
  }

  /** A message, and the entry that it became. */
  record Message(MessageId name, StreamId entry) {}

  /** Empty until the stream's first idempotent message or XCFGSET. */
  Optional<State> state() {
    long index = tuples.indexOf(STATE);
    if (index < 0) {
      return Optional.empty();
    }
    long[] parts = tuples.at(index).stream().skip(1).mapToLong(TupleParts::numberOf).toArray();
    return Optional.of(new State(new Limits(parts[0], parts[1]), parts[2], parts[3]));
  }

  /** A stream that has no state of its own follows the server's settings. */
  State stateOr(Config config) {
    return state().orElseGet(() -> new State(Limits.of(config), 0, 0));
  }

  void setState(State state) {
    tuples.put(1, tupleOf(state));
  }

  /** Sets the state and forgets every message. If pages run out, it does neither. */
  void reset(State state) {
    List<byte[]> kinds = List.of(PRODUCER, BY_NAME, BY_PRODUCER, BY_AGE);
    kinds.forEach(tuples::prepareRemoval);
    setState(state);
    kinds.forEach(tuples::removeAll);
  }

  /** The entry that a message became, unless the message is unknown or has expired. */
  Optional<StreamId> find(MessageId name, State state, long nowMillis) {
    return stored(name).map(Message::entry).filter(id -> !oldestLive(state, nowMillis).isAfter(id));
  }

  /**
   * Remembers a message, and runs {@code addEntry}. The message replaces one of the same name, or
   * else its producer's oldest if there are too many. If pages run out, nothing changes.
   */
  void add(Message message, State state, Runnable addEntry) {
    byte[] pid = message.name.pid().bytes();
    Optional<Message> namesake = stored(message.name);
    Optional<Message> displaced =
        namesake.or(
            () -> count(pid) < state.limits.maxSize ? Optional.empty() : of(pid).findFirst());
    var added = new ArrayList<>(tuplesOf(message));
    var removed = new ArrayList<>(displaced.map(Producers::tuplesOf).orElse(List.of()));
    if (count(pid) == 0) {
      added.add(new byte[][] {PRODUCER, pid});
    }
    if (state().isEmpty()) {
      added.add(tupleOf(state));
    }
    // This unshares the state's page, so that the count can change once the entry is in.
    tuples.prepareRemoval(STATE);
    tuples.exchange(removed, added, addEntry);
    setState(new State(state.limits, state.added + 1, state.duplicates));
  }

  /** Removes up to {@code most} messages that have expired, and tells how many. */
  int expire(long nowMillis, int most) {
    int count = (int) Math.min(most, expiredCount(nowMillis));
    for (int i = 0; i < count; i++) {
      Message oldest = byAge(tuples.at(tuples.start(BY_AGE)));
      var removed = new ArrayList<>(tuplesOf(oldest));
      if (count(oldest.name.pid().bytes()) == 1) {
        removed.add(new byte[][] {PRODUCER, oldest.name.pid().bytes()});
      }
      tuples.exchange(removed, List.of(), () -> {});
    }
    return count;
  }

  /** The last moment at which no message has expired, or {@link Entry#NO_DEADLINE}. */
  long deadlineMillis() {
    long index = tuples.indexOf(BY_AGE);
    if (index < 0) {
      return Entry.NO_DEADLINE;
    }
    long millis = byAge(tuples.at(index)).entry.millis();
    long lifetime = state().orElseThrow().limits.durationSeconds * 1000;
    // An entry's ID can be later than any clock will show.
    return millis < 0 || millis > Long.MAX_VALUE / 2 ? Entry.NO_DEADLINE : millis + lifetime - 1;
  }

  long liveMessages(long nowMillis) {
    return tuples.count(BY_AGE) - expiredCount(nowMillis);
  }

  /** This leaves out each producer whose newest message has expired. */
  long liveProducers(long nowMillis) {
    long start = tuples.start(BY_AGE);
    return count()
        - tuples
            .range(start, start + expiredCount(nowMillis))
            .map(Producers::byAge)
            .filter(this::isNewestOfProducer)
            .count();
  }

  /** The number of {@link #names}. */
  long count() {
    return tuples.count(PRODUCER);
  }

  Stream<byte[]> names() {
    return tuples.startingWith(PRODUCER).map(tuple -> tuple.get(1));
  }

  /** The number of a producer's messages. */
  long count(byte[] pid) {
    return tuples.count(BY_PRODUCER, pid);
  }

  /** A producer's messages, the oldest first. */
  Stream<Message> of(byte[] pid) {
    return tuples
        .startingWith(BY_PRODUCER, pid)
        .map(tuple -> new Message(MessageId.of(pid, tuple.get(3)), idOf(tuple.get(2))));
  }

  private boolean isNewestOfProducer(Message message) {
    List<byte[]> newest = tuples.at(tuples.end(BY_PRODUCER, message.name.pid().bytes()) - 1);
    return Arrays.equals(newest.get(3), message.name.iid().bytes());
  }

  private long expiredCount(long nowMillis) {
    return state()
        .map(
            state ->
                tuples.start(BY_AGE, sortable(oldestLive(state, nowMillis))) - tuples.start(BY_AGE))
        .orElse(0L);
  }

  /** The message of a name, even if it has expired. */
  Optional<Message> stored(MessageId name) {
    long index = tuples.indexOf(BY_NAME, name.pid().bytes(), name.iid().bytes());
    return index < 0
        ? Optional.empty()
        : Optional.of(new Message(name, idOf(tuples.at(index).get(3))));
  }

  private static StreamId oldestLive(State state, long nowMillis) {
    return new StreamId(Math.max(0, nowMillis - state.limits.durationSeconds * 1000 + 1), 0);
  }

  private static Message byAge(List<byte[]> tuple) {
    return new Message(MessageId.of(tuple.get(2), tuple.get(3)), idOf(tuple.get(1)));
  }

  private static List<byte[][]> tuplesOf(Message message) {
    byte[] pid = message.name.pid().bytes();
    byte[] iid = message.name.iid().bytes();
    byte[] entry = sortable(message.entry);
    return List.of(
        new byte[][] {BY_NAME, pid, iid, entry},
        new byte[][] {BY_PRODUCER, pid, entry, iid},
        new byte[][] {BY_AGE, entry, pid, iid});
  }

  private static byte[][] tupleOf(State state) {
    return new byte[][] {
      STATE,
      fixed(state.limits.durationSeconds),
      fixed(state.limits.maxSize),
      fixed(state.added),
      fixed(state.duplicates)
    };
  }
}
