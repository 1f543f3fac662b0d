package io.roostkv.server.replication;

import io.roostkv.server.command.ServerContext;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.platform.RateLimitedLogger;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiConsumer;
import org.slf4j.Logger;

/**
 * The replication stream: its name, its length, its last bytes, and the replicas that it goes to.
 *
 * <p>A primary fills it from the journal, and a replica with its primary's very bytes. After a
 * promotion it also remembers its former name, so that the other replicas can go on where they
 * were.
 */
final class ReplicationBacklog implements Journal.Reader {
  static final String NO_ID = "0".repeat(40);

  private static final Logger LOG = RateLimitedLogger.of(ReplicationBacklog.class);

  private final List<Replica> replicas = new CopyOnWriteArrayList<>();
  private String id = ServerContext.newId();
  private String formerId = NO_ID;
  private long formerEnd = -1;
  private long offset;
  private byte[] buffer = {};
  private long bufferedLength;

  /** How far the stream has come. */
  record Position(String id, long offset) {}

  synchronized Position position() {
    return new Position(id, offset);
  }

  synchronized boolean hasBacklog() {
    return buffer.length > 0;
  }

  List<Replica> replicas() {
    return replicas;
  }

  synchronized void keepBacklog(long bytes) {
    if (bytes != buffer.length) {
      ChunkedBuffer kept = last((int) Math.min(bufferedLength, bytes));
      buffer = new byte[(int) bytes];
      bufferedLength = 0;
      offset -= kept.size();
      kept.sendTo(this::remember);
    }
  }

  /** Goes on under a new name. */
  synchronized void rename(String newId) {
    if (!newId.equals(id)) {
      formerId = id;
      formerEnd = offset + 1;
      id = newId;
      dropReplicas(); // They learn the name when they come back.
    }
  }

  /** Takes up another's stream, with nothing in common with this one. */
  synchronized void restart(Position position) {
    id = position.id;
    offset = position.offset;
    formerId = NO_ID;
    formerEnd = -1;
    bufferedLength = 0;
    dropReplicas();
  }

  void dropReplicas() {
    replicas.forEach(Replica::drop);
  }

  /**
   * Sends a replica the stream from byte {@code wanted} on, counting from 1, if that is still here.
   */
  synchronized boolean resume(Replica replica, String itsId, long wanted) {
    boolean known = itsId.equals(id) || (itsId.equals(formerId) && wanted <= formerEnd);
    if (!known || !hasBacklog() || wanted <= offset - bufferedLength || wanted > offset + 1) {
      return false;
    }
    replica.resume(position(), last((int) (offset + 1 - wanted)));
    replicas.add(replica);
    return true;
  }

  /** Starts to keep the stream for a replica that gets a snapshot of this instant. */
  synchronized void beginSync(Replica replica) {
    replica.beginSync(position());
  }

  @Override
  public synchronized void append(byte[] bytes, int length) {
    remember(bytes, length);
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

  /** The data no longer matches the stream, so nobody may go on from it. */
  void invalidate() {
    restart(new Position(ServerContext.newId(), 0));
  }

  synchronized void describe(BiConsumer<String, Object> field) {
    field.accept("master_replid", id);
    field.accept("master_replid2", formerId);
    field.accept("master_repl_offset", offset);
    field.accept("second_repl_offset", formerEnd);
    field.accept("repl_backlog_active", hasBacklog() ? 1 : 0);
    field.accept("repl_backlog_first_byte_offset", offset - bufferedLength + 1);
    field.accept("repl_backlog_histlen", bufferedLength);
  }

  private void remember(byte[] bytes, int length) {
    for (int done = Math.max(0, length - buffer.length); done < length; ) {
      int at = Math.floorMod(offset + done, buffer.length);
      int piece = Math.min(length - done, buffer.length - at);
      System.arraycopy(bytes, done, buffer, at, piece);
      done += piece;
    }
    offset += length;
    bufferedLength = Math.min(buffer.length, bufferedLength + length);
  }

  private ChunkedBuffer last(int count) {
    var bytes = new ChunkedBuffer();
    if (count > 0) {
      int start = Math.floorMod(offset - count, buffer.length);
      int beforeWrap = Math.min(count, buffer.length - start);
      bytes.add(buffer, start, beforeWrap);
      bytes.add(buffer, 0, count - beforeWrap);
    }
    return bytes;
  }
}
