package io.roostkv.server.replication;

import io.roostkv.server.command.Outlet;
import io.roostkv.server.command.Server;
import io.roostkv.server.command.Session;
import io.roostkv.server.config.Settings;
import io.roostkv.server.rdb.RdbWriter;
import io.roostkv.server.resp.ReplyWriter;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A replica, as its primary sees it. Nothing here waits for it but the snapshot's own thread: what
 * it has not read piles up, until the limit on its output drops it.
 */
final class Replica implements Outlet, RdbWriter.Sink {
  private static final long SNAPSHOT_WINDOW_BYTES = 4 << 20;
  private static final long POLL_NANOS = 1_000_000;

  /** Redis's names for them. */
  enum State {
    HANDSHAKE,
    WAIT_BGSAVE,
    SEND_BULK,
    ONLINE
  }

  private final Server server;
  private final Session session;
  private final History history;
  private final Spool outgoing = new Spool();
  // The stream since the snapshot, which follows once the replica says that it has loaded that.
  private final Spool afterSnapshot = new Spool();
  // The snapshot's length is not known beforehand, so this text marks its end.
  private final String endMark = Server.newId();
  private volatile State state = State.HANDSHAKE;
  private volatile boolean closed;
  private volatile long acknowledged;
  private volatile long heardNanos = System.nanoTime();
  private boolean snapshotSent;
  private @Nullable Thread walker;
  // The walk cannot wait inside a shard, so the shard in hand does not count against the limit.
  private long shardBytes;
  private volatile long drainingBytes;

  volatile String host;
  volatile int port;
  boolean takesEndMark;

  Replica(Server server, Session session, History history) {
    this.server = server;
    this.session = session;
    this.history = history;
    this.host = session.peer().remoteAddress().getAddress().getHostAddress();
  }

  State state() {
    return state;
  }

  long acknowledged() {
    return acknowledged;
  }

  long silentSeconds() {
    return TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - heardNanos);
  }

  boolean isClosed() {
    return closed;
  }

  void drop() {
    close();
    session.peer().drop();
  }

  synchronized void resume(String id, byte[] missed) {
    outgoing.add("+CONTINUE " + id + "\r\n");
    outgoing.add(missed, missed.length);
    enter(State.ONLINE);
  }

  void awaitSnapshot() {
    enter(State.WAIT_BGSAVE);
  }

  /** A bare line end tells it that the wait is not a dead link. */
  synchronized void keepAlive() {
    if (state == State.WAIT_BGSAVE) {
      outgoing.add("\n");
      enter(State.WAIT_BGSAVE);
    }
  }

  synchronized void beginSync(History.Position position) {
    walker = Thread.currentThread();
    outgoing.add(
        "+FULLRESYNC " + position.id() + " " + position.offset() + "\r\n$EOF:" + endMark + "\r\n");
    enter(State.SEND_BULK);
  }

  synchronized void endSync() {
    outgoing.add(endMark);
    snapshotSent = true;
    shardBytes = 0;
    enter(State.SEND_BULK);
  }

  synchronized void acknowledge(long offset) {
    acknowledged = Math.max(acknowledged, offset);
    heardNanos = System.nanoTime();
    if (state == State.SEND_BULK && snapshotSent) {
      afterSnapshot.moveTo(outgoing);
      enter(State.ONLINE);
    }
  }

  synchronized void stream(byte[] bytes, int length) {
    if (state == State.ONLINE || state == State.SEND_BULK) {
      (state == State.ONLINE ? outgoing : afterSnapshot).add(bytes, length);
      session.peer().wake();
    }
  }

  @Override
  public synchronized void write(byte[] bytes, int length) throws IOException {
    if (closed) {
      throw new IOException("it has gone");
    }
    outgoing.add(bytes, length);
    shardBytes += Thread.currentThread().equals(walker) ? length : 0;
    enter(State.SEND_BULK);
  }

  @Override
  public void catchUp() throws IOException {
    long startNanos = System.nanoTime();
    while (!closed && unsentSnapshotBytes() > SNAPSHOT_WINDOW_BYTES) {
      if (System.nanoTime() - startNanos
          > TimeUnit.SECONDS.toNanos(server.config().get(Settings.REPL_TIMEOUT))) {
        throw new IOException("it has stopped reading");
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
    synchronized (this) {
      shardBytes = 0;
    }
  }

  @Override
  public void drainTo(ReplyWriter.Sink sink) {
    var taken = new Spool();
    synchronized (this) {
      outgoing.moveTo(taken);
      drainingBytes = taken.size();
    }
    taken.sendTo(sink);
    drainingBytes = 0;
    server.clients().enforce(session);
  }

  @Override
  public synchronized long waitingBytes() {
    return outgoing.size() + afterSnapshot.size() - shardBytes;
  }

  @Override
  public void close() {
    closed = true;
    history.replicas().remove(this);
  }

  @Override
  public String toString() {
    return host + ":" + port;
  }

  private synchronized long unsentSnapshotBytes() {
    return outgoing.size() + drainingBytes + session.peer().queuedBytes();
  }

  private void enter(State next) {
    state = next;
    heardNanos = System.nanoTime();
    session.peer().wake();
  }
}
