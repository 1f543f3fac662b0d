package io.roostkv.server.replication;

import io.roostkv.server.command.ServerContext;
import io.roostkv.server.config.Settings;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.OutboundStream;
import io.roostkv.server.session.Session;
import io.roostkv.server.snapshot.RdbWriter;
import java.io.IOException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * A replica, as its primary sees it. Nothing here waits for it but the snapshot's own thread: the
 * writes that it has not read pile up, until the limit on its output drops it.
 */
final class Replica implements OutboundStream, RdbWriter.Sink {
  private static final long SNAPSHOT_WINDOW_BYTES = 4 << 20;
  private static final long POLL_NANOS = 1_000_000;
  // Netty counts a little more than the bytes that it queues.
  private static final int OVERHEAD_IS_ONE_IN = 64;

  /** Redis's names for them. */
  enum State {
    HANDSHAKE,
    WAIT_BGSAVE,
    SEND_BULK,
    ONLINE
  }

  private final ServerContext server;
  private final Ticker ticker;
  private final Session session;
  private final ReplicationBacklog backlog;
  private final BooleanSupplier mustYield;
  private final ChunkedBuffer outgoing = new ChunkedBuffer();
  // The stream since the snapshot, which follows once the replica says that it has loaded that.
  private final ChunkedBuffer afterSnapshot = new ChunkedBuffer();
  // The snapshot's length is not known beforehand, so this text marks its end.
  private final String endMark = ServerContext.newId();
  private volatile State state = State.HANDSHAKE;
  private volatile boolean closed;
  private volatile long acknowledged = -1;
  private volatile long heardNanos;
  private long checkedReads;
  private long readNanos;
  private boolean snapshotSent;
  private long snapshotPosition;
  // What it missed and got from the backlog, which may be larger than its limit, and where that
  // ends.
  private long missedBytes;
  private long missedUntilOffset;
  private volatile long drainingBytes;

  volatile String host;
  volatile int port;
  boolean takesEndMark;

  /** Its snapshot is given up when {@code mustYield}, as there is one thread for all snapshots. */
  Replica(
      ServerContext server,
      Session session,
      ReplicationBacklog backlog,
      BooleanSupplier mustYield) {
    this.mustYield = mustYield;
    this.server = server;
    this.ticker = server.environment().ticker();
    this.session = session;
    this.backlog = backlog;
    this.host = session.channel().remoteAddress().getAddress().getHostAddress();
    heardNanos = ticker.nanos();
  }

  State state() {
    return state;
  }

  long acknowledged() {
    return Math.max(0, acknowledged);
  }

  /** Whether it has said that it has the stream up to {@code offset}. */
  boolean has(long offset) {
    return state == State.ONLINE && acknowledged >= offset;
  }

  long silentSeconds() {
    return ticker.since(heardNanos).toSeconds();
  }

  /** Whether it should be sending something, if only line ends, and has not for too long. */
  synchronized boolean hasTimedOut() {
    if (session.info().reads() != checkedReads) {
      checkedReads = session.info().reads();
      readNanos = ticker.nanos();
    }
    long silentSeconds = Math.min(silentSeconds(), ticker.since(readNanos).toSeconds());
    return (state == State.ONLINE || snapshotSent)
        && silentSeconds > server.config().get(Settings.REPL_TIMEOUT);
  }

  boolean isClosed() {
    return closed;
  }

  void drop() {
    close();
    session.channel().drop();
  }

  /** Sends what it has {@code missed}, which brings it to {@code position}. */
  synchronized void resume(ReplicationBacklog.Position position, ChunkedBuffer missed) {
    missedBytes = missed.size() + missed.size() / OVERHEAD_IS_ONE_IN;
    missedUntilOffset = position.offset();
    outgoing.add("+CONTINUE " + position.id() + "\r\n");
    missed.moveTo(outgoing);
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

  synchronized void beginSync(ReplicationBacklog.Position position) {
    snapshotPosition = server.journal().position();
    outgoing.add(
        "+FULLRESYNC " + position.id() + " " + position.offset() + "\r\n$EOF:" + endMark + "\r\n");
    enter(State.SEND_BULK);
  }

  synchronized void endSync() {
    outgoing.add(endMark);
    snapshotSent = true;
    enter(State.SEND_BULK);
  }

  synchronized void acknowledge(long offset) {
    acknowledged = Math.max(acknowledged, offset);
    heardNanos = ticker.nanos();
    missedBytes = acknowledged >= missedUntilOffset ? 0 : missedBytes;
    if (state == State.SEND_BULK && snapshotSent) {
      afterSnapshot.moveTo(outgoing);
      enter(State.ONLINE);
    }
  }

  synchronized void stream(byte[] bytes, int length) {
    if (state == State.ONLINE || state == State.SEND_BULK) {
      (state == State.ONLINE ? outgoing : afterSnapshot).add(bytes, length);
      session.channel().wake();
    }
  }

  /** Takes a piece of the snapshot, once the replica has read most of those before. */
  @Override
  public void write(byte[] bytes, int length) throws IOException {
    long startNanos = ticker.nanos();
    while (!closed && unsentSnapshotBytes() > SNAPSHOT_WINDOW_BYTES) {
      if (mustYield.getAsBoolean()) {
        throw new IOException("the server has to save its own data first");
      }
      if (ticker.since(startNanos).toSeconds() >= server.config().get(Settings.REPL_TIMEOUT)) {
        throw new IOException("it has stopped reading");
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
    if (closed) {
      throw new IOException("it has gone");
    }
    synchronized (this) {
      outgoing.add(bytes, length);
      enter(State.SEND_BULK);
    }
  }

  /** The stream passes the commit gate too, or a replica could show what its primary then loses. */
  @Override
  public void drainTo(ReplyWriter.Sink sink) {
    var taken = new ChunkedBuffer();
    synchronized (this) {
      outgoing.moveTo(taken);
      drainingBytes = taken.size();
      session.dependOn(state == State.ONLINE ? server.journal().position() : snapshotPosition);
    }
    taken.sendTo(sink);
    drainingBytes = 0;
    server.clients().enforce(session);
  }

  /** Neither the snapshot nor a piece of the backlog counts, as each has a bound of its own. */
  @Override
  public synchronized long unsentBytes(long queuedBytes) {
    return state == State.SEND_BULK
        ? afterSnapshot.size()
        : Math.max(0, queuedBytes + outgoing.size() - missedBytes);
  }

  @Override
  public void close() {
    closed = true;
    backlog.replicas().remove(this);
  }

  @Override
  public String toString() {
    return host + ":" + port;
  }

  private synchronized long unsentSnapshotBytes() {
    return outgoing.size() + drainingBytes + session.channel().queuedBytes();
  }

  private void enter(State next) {
    state = next;
    heardNanos = ticker.nanos();
    session.channel().wake();
  }
}
