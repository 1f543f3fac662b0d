package io.roostkv.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.platform.RandomIds;
import io.roostkv.server.platform.RateLimitedLogger;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/**
 * The replication stream: its replication ID, its offset, a ring buffer of its latest bytes, and
 * the replicas that receive it.
 *
 * <p>A primary fills the backlog from the journal, and a replica with the exact bytes that its
 * primary sent. After a promotion the previous ID is kept (Redis's {@code master_replid2}), so that
 * the other replicas can resynchronise partially.
 */
final class ReplicationBacklog implements Journal.Reader {
  static final String NO_ID = "0".repeat(40);

  private static final RateLimitedLogger LOG = RateLimitedLogger.of(ReplicationBacklog.class);

  private final Journal journal;
  private final List<Replica> replicas = new CopyOnWriteArrayList<>();

  @GuardedBy("this")
  private String id = RandomIds.next();

  @GuardedBy("this")
  private String previousId = NO_ID;

  @GuardedBy("this")
  private long previousIdEndOffset = -1;

  @GuardedBy("this")
  private long offset;

  @GuardedBy("this")
  private ByteRing history = new ByteRing(0);

  ReplicationBacklog(Journal journal) {
    this.journal = journal;
  }

  /**
   * The position after every write so far. The caller must not hold this monitor or a replica's,
   * because the journal's lock comes before those.
   */
  StreamPosition position() {
    journal.flush();
    return streamedPosition();
  }

  /** The position after the writes that the journal has delivered. */
  synchronized StreamPosition streamedPosition() {
    return new StreamPosition(id, offset);
  }

  synchronized boolean hasBacklog() {
    return history.capacity() > 0;
  }

  List<Replica> replicas() {
    return replicas;
  }

  Stream<Replica> online() {
    return replicas.stream().filter(replica -> replica.state() == Replica.State.ONLINE);
  }

  /** Allocates or resizes the ring buffer, keeping as much of the latest history as fits. */
  synchronized void setCapacity(long capacity) {
    if (capacity != history.capacity()) {
      var resized = new ByteRing(capacity);
      history.last(Math.min(history.size(), capacity)).sendTo(resized::add);
      history = resized;
    }
  }

  /**
   * Continues the same stream under a new replication ID, and keeps the previous ID for partial
   * resyncs.
   */
  synchronized void changeId(String newId) {
    if (!newId.equals(id)) {
      previousId = id;
      previousIdEndOffset = offset + 1;
      id = newId;
      // Replicas learn the new ID when they reconnect.
      dropReplicas();
    }
  }

  /** Discards the history, and starts an unrelated stream at {@code position}. */
  synchronized void restart(StreamPosition position) {
    id = position.id();
    offset = position.offset();
    previousId = NO_ID;
    previousIdEndOffset = -1;
    history.clear();
    dropReplicas();
  }

  /** Starts at {@code position}, with the stream's bytes before it as the history. */
  synchronized void restart(StreamPosition position, byte[] earlier) {
    restart(position);
    history.add(earlier, earlier.length);
  }

  /** Saves as much of the history as the file takes. */
  synchronized void saveTo(BacklogFile file) {
    if (history.size() > 0) {
      ByteBuffer latest =
          ByteBuffer.allocate((int) Math.min(history.size(), BacklogFile.MAX_BYTES));
      history.last(latest.capacity()).sendTo((bytes, length) -> latest.put(bytes, 0, length));
      file.save(latest.array(), streamedPosition());
    }
  }

  /** Whether a command of this length would reach a replica, or could be kept for one. */
  synchronized boolean hasUseFor(long length) {
    return length <= history.capacity() || !replicas.isEmpty();
  }

  /** Advances past bytes that nobody has kept, so that no replica can go on from before them. */
  synchronized void skip(long length) {
    offset += length;
    history.clear();
    dropReplicas();
  }

  void dropReplicas() {
    replicas.forEach(Replica::drop);
  }

  /**
   * Tries a partial resync from byte {@code wanted}, counting from 1. Returns false if the ID is
   * unknown or the backlog does not have that byte.
   */
  synchronized boolean resume(Replica replica, String requestedId, long wanted) {
    boolean known =
        requestedId.equals(id) || (requestedId.equals(previousId) && wanted <= previousIdEndOffset);
    if (!known || !hasBacklog() || wanted <= offset - history.size() || wanted > offset + 1) {
      return false;
    }
    replica.resume(streamedPosition(), history.last(offset + 1 - wanted));
    replicas.add(replica);
    return true;
  }

  /** Starts to keep the stream for a replica that gets a snapshot of this instant. */
  synchronized void beginSync(Replica replica) {
    replica.beginSync(streamedPosition());
  }

  @Override
  public synchronized void append(byte[] bytes, int length) {
    history.add(bytes, length);
    offset += length;
    for (Replica replica : replicas) {
      replica.stream(bytes, length);
    }
  }

  @Override
  public boolean wantsMessages() {
    return true;
  }

  @Override
  public void missWrite() {
    LOG.error("A write could not be added to the stream, so every replica must start again");
    invalidate();
  }

  /**
   * Starts a new stream because the data no longer matches the old one. Every replica then needs a
   * full sync.
   */
  void invalidate() {
    restart(new StreamPosition(RandomIds.next(), 0));
  }

  void describe(BiConsumer<String, Object> field) {
    journal.flush();
    describeStreamed(field);
  }

  private synchronized void describeStreamed(BiConsumer<String, Object> field) {
    field.accept("master_replid", id);
    field.accept("master_replid2", previousId);
    field.accept("master_repl_offset", offset);
    field.accept("second_repl_offset", previousIdEndOffset);
    field.accept("repl_backlog_active", hasBacklog() ? 1 : 0);
    field.accept("repl_backlog_size", history.capacity());
    field.accept("repl_backlog_first_byte_offset", offset - history.size() + 1);
    field.accept("repl_backlog_histlen", history.size());
  }
}
