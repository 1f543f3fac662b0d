package io.roostkv.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.OutputLimits;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.platform.RandomIds;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.OutboundStream;
import io.roostkv.server.session.Session;
import io.roostkv.server.snapshot.RdbWriter;
import io.roostkv.server.stats.ReplicaStatus;
import java.io.IOException;
import java.util.Locale;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * A replica, as its primary sees it. Only the snapshot thread ever blocks on a slow replica. Writes
 * that the replica has not read are buffered until it exceeds its output buffer limit and is
 * disconnected.
 *
 * <p>One write may be larger than that limit, and says nothing of how well the replica keeps up. So
 * a large write does not count against the limit. It stays in the array that the AOF and the other
 * replicas share, and goes to the connection only as fast as the replica reads.
 */
final class Replica implements OutboundStream, RdbWriter.Sink {
  static final String ROOST_CAPABILITY = "roost";

  private static final long SNAPSHOT_WINDOW_BYTES = 4 << 20;
  // It is above Netty's high water mark, so the connection reports when it has room again.
  private static final long LARGE_WRITE_WINDOW_BYTES = 256 << 10;
  private static final int LARGE_WRITES_PER_LIMIT = 4;
  private static final long POLL_NANOS = 1_000_000;
  // Netty counts a little more than the bytes that it queues.
  private static final int OVERHEAD_IS_ONE_IN = 64;

  /** The states of a replica, named as in Redis's INFO replication. */
  enum State {
    HANDSHAKE,
    WAIT_BGSAVE,
    SEND_BULK,
    ONLINE
  }

  private final Config config;
  private final Journal journal;
  private final Clients clients;

  private final Ticker ticker;
  private final Session session;
  private final ReplicationBacklog backlog;
  private final BooleanSupplier mustYield;

  @GuardedBy("this")
  private final ChunkedBuffer outgoing = new ChunkedBuffer();

  // The stream since the snapshot, which follows once the replica says that it has loaded that.
  @GuardedBy("this")
  private final ChunkedBuffer afterSnapshot = new ChunkedBuffer();

  // The snapshot's length is not known beforehand, so this text marks its end.
  private final String eofMark = RandomIds.next();
  private volatile State state = State.HANDSHAKE;
  private volatile boolean closed;
  private volatile boolean isWaitingForTurn;
  private volatile String streamId = ReplicationBacklog.NO_ID;
  private volatile long acknowledged = -1;
  private volatile long lastInteractionNanos;

  @GuardedBy("this")
  private long checkedReads;

  @GuardedBy("this")
  private long readNanos;

  @GuardedBy("this")
  private boolean snapshotSent;

  @GuardedBy("this")
  private long snapshotPosition;

  // The size and end offset of the backlog data sent in a partial resync. It may be larger than
  // the output buffer limit, so it is exempt until the replica acknowledges it.
  @GuardedBy("this")
  private long missedBytes;

  @GuardedBy("this")
  private long missedUntilOffset;

  private volatile long drainingBytes;

  /** The offset up to which it has the stream in an AOF on its disk. */
  volatile long synced = -1;

  volatile String host;
  volatile int port;
  boolean supportsEofMark;

  /** Whether it is a Roost, which stops following instead of skipping a write that it cannot do. */
  volatile boolean isRoost;

  /** Whether it has asked with SYNC, and so knows nothing of offsets and never acknowledges. */
  boolean isLegacy;

  /** Whether it wants the snapshot alone. */
  boolean wantsNoStream;

  /**
   * A full sync that is waiting for this replica is aborted when {@code mustYield} is true, because
   * one thread writes all snapshots and a more urgent one may need it.
   */
  Replica(
      Config config,
      Ticker ticker,
      Journal journal,
      Clients clients,
      Session session,
      ReplicationBacklog backlog,
      BooleanSupplier mustYield) {
    this.mustYield = mustYield;
    this.config = config;
    this.journal = journal;
    this.clients = clients;
    this.ticker = ticker;
    this.session = session;
    this.backlog = backlog;
    this.host = session.channel().remoteAddress().getAddress().getHostAddress();
    lastInteractionNanos = ticker.nanos();
  }

  HostPort address() {
    return new HostPort(host, port);
  }

  State state() {
    return state;
  }

  long acknowledged() {
    return Math.max(0, acknowledged);
  }

  String streamId() {
    return streamId;
  }

  /** Whether the replica has acknowledged the stream up to {@code offset}. */
  boolean hasAcknowledged(long offset) {
    return state == State.ONLINE && acknowledged >= offset;
  }

  long silentSeconds() {
    return ticker.since(lastInteractionNanos).toSeconds();
  }

  /**
   * Whether the replica has been silent for longer than {@code repl-timeout}, in a state in which
   * it should send acknowledgements or keep-alive newlines.
   */
  synchronized boolean hasTimedOut() {
    if (session.info().reads() != checkedReads) {
      checkedReads = session.info().reads();
      readNanos = ticker.nanos();
    }
    long silentSeconds = Math.min(silentSeconds(), ticker.since(readNanos).toSeconds());
    return (state == State.ONLINE ? !isLegacy : snapshotSent)
        && silentSeconds > config.get(ReplicationSettings.REPL_TIMEOUT);
  }

  /** Its line in INFO replication. */
  String describe() {
    String label = state.name().toLowerCase(Locale.ROOT);
    return "ip=%s,port=%s,state=%s,offset=%s,lag=%s"
        .formatted(host, port, label, acknowledged(), silentSeconds());
  }

  ReplicaStatus status(long offset) {
    boolean isOnline = state == State.ONLINE;
    return new ReplicaStatus(
        new HostPort(host, port).toString(),
        isOnline,
        isOnline ? Math.max(0, offset - acknowledged()) : 0,
        silentSeconds());
  }

  /** Has the connection's event loop call {@link #drainTo}, to show that it is not busy. */
  void askForTurn() {
    isWaitingForTurn = true;
    session.channel().wake();
  }

  boolean isWaitingForTurn() {
    return isWaitingForTurn;
  }

  boolean isClosed() {
    return closed;
  }

  void drop() {
    close();
    session.channel().drop();
  }

  /**
   * Accepts a partial resync: sends +CONTINUE and the {@code missed} bytes, which bring the replica
   * up to {@code position}.
   */
  synchronized void resume(StreamPosition position, ChunkedBuffer missed) {
    missedBytes = missed.size() + missed.size() / OVERHEAD_IS_ONE_IN;
    missedUntilOffset = position.offset();
    streamId = position.id();
    outgoing.add("+CONTINUE " + position.id() + "\r\n");
    missed.moveTo(outgoing);
    setState(State.ONLINE);
  }

  void awaitSnapshot() {
    setState(State.WAIT_BGSAVE);
  }

  /**
   * Sends a newline while the replica waits for its snapshot to start, so that it does not time
   * out.
   */
  synchronized void keepAlive() {
    if (state == State.WAIT_BGSAVE) {
      outgoing.add("\n");
      setState(State.WAIT_BGSAVE);
    }
  }

  synchronized void beginSync(StreamPosition position) {
    snapshotPosition = journal.position();
    streamId = position.id();
    outgoing.add(isLegacy ? "" : "+FULLRESYNC " + position.id() + " " + position.offset() + "\r\n");
    outgoing.add(supportsEofMark ? "$EOF:" + eofMark + "\r\n" : "");
    setState(State.SEND_BULK);
  }

  synchronized void endSync() {
    outgoing.add(supportsEofMark ? eofMark : "");
    snapshotSent = true;
    // A replica looks for the EOF mark only at the end of what it has read. So nothing may follow
    // the mark until the replica has acknowledged the snapshot.
    if (supportsEofMark || wantsNoStream) {
      setState(State.SEND_BULK);
    } else {
      afterSnapshot.moveTo(outgoing);
      setState(State.ONLINE);
    }
  }

  synchronized void acknowledge(long offset) {
    acknowledged = Math.max(acknowledged, offset);
    lastInteractionNanos = ticker.nanos();
    missedBytes = acknowledged >= missedUntilOffset ? 0 : missedBytes;
    if (state == State.SEND_BULK && snapshotSent && !wantsNoStream) {
      afterSnapshot.moveTo(outgoing);
      setState(State.ONLINE);
    }
  }

  synchronized void stream(byte[] bytes, int length) {
    if (state == State.ONLINE || (state == State.SEND_BULK && !wantsNoStream)) {
      ChunkedBuffer buffer = state == State.ONLINE ? outgoing : afterSnapshot;
      if (isLarge(length)) {
        buffer.share(bytes, length);
      } else {
        buffer.add(bytes, length);
      }
      session.channel().wake();
    }
  }

  /**
   * Queues a chunk of the snapshot, first blocking until the replica has read most of the earlier
   * chunks.
   */
  @Override
  public void write(byte[] bytes, int length) throws IOException {
    long startNanos = ticker.nanos();
    while (!closed && unsentSnapshotBytes() > SNAPSHOT_WINDOW_BYTES) {
      if (mustYield.getAsBoolean()) {
        throw new IOException("the server has to save its own data first");
      }
      if (ticker.since(startNanos).toSeconds() >= config.get(ReplicationSettings.REPL_TIMEOUT)) {
        throw new IOException("it has stopped reading");
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
    if (closed) {
      throw new IOException("it has gone");
    }
    synchronized (this) {
      outgoing.add(bytes, length);
      setState(State.SEND_BULK);
    }
  }

  /**
   * Sends the buffered stream. Like a reply, it waits at the commit gate; otherwise a replica could
   * serve a write that the primary then loses in a crash.
   */
  @Override
  public void drainTo(ReplyWriter.Sink sink) {
    isWaitingForTurn = false;
    long room = Math.max(0, LARGE_WRITE_WINDOW_BYTES - session.channel().queuedBytes());
    ChunkedBuffer taken;
    boolean isLast;
    synchronized (this) {
      isLast = wantsNoStream && snapshotSent;
      taken = outgoing.take(room);
      drainingBytes = taken.size();
      session.dependOn(state == State.ONLINE ? journal.position() : snapshotPosition);
    }
    taken.sendTo(sink);
    drainingBytes = 0;
    clients.enforce(session);
    if (isLast) {
      session.closeAfterReplies();
    }
  }

  /**
   * The bytes that count against the output buffer limit. The snapshot, the data of a partial
   * resync and large writes are excluded, as each has its own bound.
   */
  @Override
  public synchronized long unsentBytes(long queuedBytes) {
    return state == State.SEND_BULK
        ? countedBytes(afterSnapshot)
        : Math.max(0, queuedBytes + countedBytes(outgoing) - missedBytes);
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

  private boolean isLarge(int length) {
    if (!Journal.mayKeep(length)) {
      return false;
    }
    OutputLimits.Limit limit = clients.limits().outputOf(session);
    return length > limit.hard() / LARGE_WRITES_PER_LIMIT
        || (limit.soft() > 0 && length > limit.soft());
  }

  private static long countedBytes(ChunkedBuffer buffer) {
    return buffer.size()
        - Math.min(buffer.sharedBytes(), MemoryBudget.OF_THIS_PROCESS.mostReplicaBytes());
  }

  private synchronized long unsentSnapshotBytes() {
    return outgoing.size() + drainingBytes + session.channel().queuedBytes();
  }

  private void setState(State next) {
    state = next;
    lastInteractionNanos = ticker.nanos();
    session.channel().wake();
  }
}
