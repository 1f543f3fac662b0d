package io.roostkv.server.replication;

import static java.util.Objects.requireNonNullElse;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.roostkv.server.cluster.AssignedPrimary;
import io.roostkv.server.cluster.NodeRole;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.config.StorageSettings;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.exec.Replayer;
import io.roostkv.server.platform.Backoff;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.UnsupportedDataException;
import io.roostkv.server.resp.Request;
import io.roostkv.server.state.Condition;
import io.roostkv.server.storage.CommandReader;
import java.io.EOFException;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/** A replica's link to its primary: a task that connects, synchronises and applies the stream. */
final class PrimaryLink {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(PrimaryLink.class);
  // While clients wait for this replica, it acknowledges in steps of this many bytes. With one
  // acknowledgement for a whole read, all clients would be released at once, and the primary and
  // the replica would take turns instead of working in parallel.
  private static final int ACK_BYTES = 8 << 10;

  static final Pattern FULL = Pattern.compile("\\+FULLRESYNC (\\p{XDigit}{40}) (\\d{1,18})");
  static final Pattern PARTIAL = Pattern.compile("\\+CONTINUE(?: (\\p{XDigit}{40}))?");

  /** The link's states, named as in Redis's ROLE reply. {@link #STOPPED} is Roost's own. */
  enum State {
    CONNECT,
    SYNC,
    CONNECTED,
    /**
     * The primary has sent a type or command that Roost does not support, so continuing would make
     * the data diverge.
     */
    STOPPED
  }

  private final Execution execution;
  private final Environment environment;

  private final Config config;
  private final Ticker ticker;
  private final Replication replication;
  private final ReplicationBacklog backlog;
  private final HostPort primary;
  private final @Nullable AssignedPrimary assignment;
  private final Acknowledger acknowledger;
  private final CountDownLatch ended = new CountDownLatch(1);
  private final Backoff reconnectBackoff;
  // A full sync costs the primary a snapshot, so back off for longer if the link fails before the
  // first command after one.
  private final Backoff fullSyncBackoff =
      new Backoff(Duration.ofMillis(500), Duration.ofMinutes(1));
  private volatile @Nullable PrimarySocket socket;
  private volatile State state = State.CONNECT;
  private volatile String error = "";
  private volatile long lastInteractionNanos;
  private volatile long lastReadNanos;
  private volatile OptionalLong linkDownSinceNanos = OptionalLong.empty();
  private boolean noCommandSinceFullSync;
  private long unacknowledgedBytes;

  PrimaryLink(
      Execution execution,
      Environment environment,
      Replication replication,
      ReplicationBacklog backlog,
      HostPort primary,
      @Nullable AssignedPrimary assignment) {
    this.assignment = assignment;
    // A node's primary is often only just starting, and its replies then wait for this replica.
    reconnectBackoff =
        assignment == null
            ? new Backoff(Duration.ofMillis(100), Duration.ofSeconds(2))
            : new Backoff(Duration.ofMillis(25), Duration.ofMillis(200));
    this.execution = execution;
    this.environment = environment;
    this.ticker = environment.ticker();
    this.replication = replication;
    this.backlog = backlog;
    this.primary = primary;
    this.acknowledger =
        new Acknowledger(
            execution.audience().journal(),
            execution.audience().commitGate(),
            backlog,
            replication.persistence);
    config = execution.config();
    lastInteractionNanos = ticker.nanos();
  }

  /**
   * Follows the primary until {@link #stop}, or until the primary sends something that Roost does
   * not support.
   */
  void run() {
    while (!hasEnded() && state != State.STOPPED) {
      noCommandSinceFullSync = false;
      try (var opened = new PrimarySocket(environment.sockets())) {
        socket = opened;
        checkNotEnded();
        follow(
            opened,
            opened.open(primary, assignment, config, ticker, replication.tls(), this::beforeRead));
      } catch (UnsupportedDataException e) {
        giveUp(String.valueOf(e.getMessage()));
      } catch (OutOfMemoryError e) {
        backlog.invalidate();
        if (state == State.CONNECTED) {
          // Applying a command takes several copies of it on the heap. A snapshot is read in
          // pieces, so a full sync can succeed where the command did not.
          noCommandSinceFullSync = true;
          retryAfter(new IOException("a command does not fit the heap, so a full sync follows"));
        } else {
          giveUp("its snapshot does not fit the heap; raise -Xmx");
        }
      } catch (IOException | RuntimeException e) {
        retryAfter(e);
      }
    }
  }

  /**
   * Stops the link, and returns once no further command can be applied. It waits neither for {@link
   * #run} to return nor for the disk.
   */
  void stop() {
    synchronized (replication.applyLock) {
      ended.countDown();
    }
    disconnect();
  }

  /** Ends the present connection. Unless the link has been stopped, another follows. */
  void disconnect() {
    Optional.ofNullable(socket).ifPresent(PrimarySocket::close);
  }

  /** See {@link NodeRole#reconnectIfSilent}. */
  void reconnectIfSilent(Duration time) {
    PrimarySocket open = socket;
    if (state == State.CONNECTED
        && open != null
        && open.isReading()
        && ticker.since(lastReadNanos).compareTo(time) > 0) {
      open.close();
    }
  }

  HostPort primary() {
    return primary;
  }

  State state() {
    return state;
  }

  /**
   * Whether this replica has completed a sync with this primary, even if the link has since gone
   * down.
   */
  boolean hasSynchronised() {
    return state == State.CONNECTED || (linkDownSinceNanos.isPresent() && state != State.STOPPED);
  }

  synchronized void describe(BiConsumer<String, Object> field) {
    boolean up = state == State.CONNECTED;
    field.accept("master_host", primary.host());
    field.accept("master_port", primary.port());
    field.accept("master_link_status", up ? "up" : "down");
    field.accept(
        "master_last_io_seconds_ago", up ? ticker.since(lastInteractionNanos).toSeconds() : -1);
    field.accept("master_sync_in_progress", state == State.SYNC ? 1 : 0);
    field.accept("slave_repl_offset", backlog.position().offset());
    if (!up) {
      OptionalLong lost = linkDownSinceNanos;
      long seconds = lost.isPresent() ? ticker.since(lost.getAsLong()).toSeconds() : -1;
      field.accept("master_link_down_since_seconds", seconds);
      field.accept("master_link_stopped", state == State.STOPPED ? 1 : 0);
      field.accept("master_link_error", error.replaceAll("[^ -\\[\\]-~]", "?"));
    }
    // A replica whose link has stopped is missing writes, so Sentinel must never promote it.
    field.accept(
        "slave_priority",
        state == State.STOPPED ? 0 : config.get(ReplicationSettings.REPLICA_PRIORITY));
    field.accept(
        "slave_read_only", execution.keyspace().state().is(Condition.WRITABLE_REPLICA) ? 0 : 1);
    field.accept("replica_announced", config.get(ReplicationSettings.REPLICA_ANNOUNCED) ? 1 : 0);
  }

  /** The primary, as a redirection names it. */
  String address() {
    return primary.host() + ":" + primary.port();
  }

  /** Sends the primary the offset that is safe here, or a keep-alive if no offset is safe yet. */
  void acknowledge() {
    PrimarySocket open = socket;
    if (open != null && (state == State.SYNC || state == State.CONNECTED)) {
      acknowledger.sendTo(open);
    }
  }

  private void retryAfter(Exception failure) {
    String cause =
        failure instanceof EOFException
            ? "the primary closed the connection"
            : failure.toString().replaceFirst("^java.io.IOException: ", "");
    if (!hasEnded() && !cause.equals(error)) {
      LOG.warn("No link to {}: {}", primary, cause);
    }
    error = cause;
    markLinkDown(State.CONNECT);
    if (!hasEnded() && replication.failover.isHandingOver()) {
      CompletableFuture<?> unused = replication.failover.abort(cause);
    }
    try {
      Duration pause = (noCommandSinceFullSync ? fullSyncBackoff : reconnectBackoff).failed();
      boolean unused = ended.await(ticker.sleepNanos(pause), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      ended.countDown();
    }
  }

  private void giveUp(String reason) {
    if (assignment != null) {
      // A cluster's node always retries. It has no REPLICAOF command to restart a stopped link, and
      // its primary is a Roost, so the cause cannot be a missing feature.
      noCommandSinceFullSync = true;
      retryAfter(new IOException(reason));
      return;
    }
    error = reason;
    LOG.error(
        "Stopped following {}, to which this server can no longer be equal: {}. REPLICAOF starts again",
        primary,
        error);
    markLinkDown(State.STOPPED);
  }

  private void markLinkDown(State next) {
    linkDownSinceNanos =
        state == State.CONNECTED ? OptionalLong.of(ticker.nanos()) : linkDownSinceNanos;
    setState(next);
    acknowledger.reset();
  }

  /**
   * Shares a monitor with {@link #describe}, so that INFO shows a new state only once commands are
   * accepted or refused accordingly.
   */
  private synchronized void setState(State next) {
    state = next;
    replication.updateGates();
  }

  private void follow(PrimarySocket link, BufferedInput in) throws IOException {
    StreamPosition own = backlog.position();
    String reply =
        replication.failover.isHandingOver()
            ? link.sendAndReadReply("PSYNC", own.id(), own.offset() + 1, "FAILOVER")
            : backlog.hasBacklog()
                ? link.sendAndReadReply("PSYNC", own.id(), own.offset() + 1)
                : link.sendAndReadReply("PSYNC", "?", -1);
    replication.failover.handedOver();
    Matcher full = FULL.matcher(reply);
    Matcher partial = PARTIAL.matcher(reply);
    if (full.matches()) {
      state = State.SYNC;
      noCommandSinceFullSync = true;
      var position = new StreamPosition(full.group(1), Long.parseLong(full.group(2)));
      replication.fullSync.load(link.line(), in, position, this::checkNotEnded);
    } else if (partial.matches()) {
      synchronized (replication.applyLock) {
        checkNotEnded();
        if (!backlog.position().equals(own)) {
          throw new IOException("the data has changed since PSYNC was sent");
        }
        backlog.changeId(requireNonNullElse(partial.group(1), own.id()));
      }
    } else {
      throw new IOException("PSYNC got an unknown reply");
    }
    LOG.info(
        "Following {} after a {} resynchronisation", primary, full.matches() ? "full" : "partial");
    error = "";
    lastInteractionNanos = ticker.nanos();
    try (var replayer = execution.newReplayer(link.asChannel())) {
      replayer.session().select(replication.streamDatabase);
      execution.clients().list(replayer.session());
      try {
        setState(State.CONNECTED);
        commitAndAcknowledge();
        apply(in, replayer);
      } finally {
        execution.clients().remove(replayer.session());
      }
    }
  }

  /**
   * Applies the replication stream. A command advances the offset, and is forwarded to
   * sub-replicas, only after it has been applied. A transaction does so as a whole, after its EXEC.
   */
  private void apply(BufferedInput in, Replayer replayer) throws IOException {
    // With an fsync for each, small steps would cost more than they gain.
    long ackBytes =
        isWaitedFor() && !config.get(StorageSettings.APPENDFSYNC).equals("always")
            ? ACK_BYTES
            : Long.MAX_VALUE;
    BufferedInput.Taker batches = replayer::runBatch;
    var received = new ReceivedCommand(backlog);
    in.tap(received);
    while (true) {
      if (in.peek() == '\n') {
        in.read();
        continue;
      }
      boolean asksForAck = false;
      if (replayer.session().transaction().isOpen()
          || !step(in, received, replayer, () -> in.offer(batches))) {
        Request request = CommandReader.read(in);
        asksForAck = request.is(0, "replconf");
        step(
            in,
            received,
            replayer,
            () -> {
              run(request, replayer);
              return true;
            });
      }
      lastInteractionNanos = ticker.nanos();
      noCommandSinceFullSync = false;
      reconnectBackoff.reset();
      fullSyncBackoff.reset();
      if (asksForAck || unacknowledgedBytes >= ackBytes) {
        commitAndAcknowledge();
      }
    }
  }

  /** Has some commands run, and if any have, moves the stream's position past them. */
  @CanIgnoreReturnValue
  private boolean step(
      BufferedInput in, ReceivedCommand received, Replayer replayer, IOSupplier<Boolean> commands)
      throws IOException {
    synchronized (replication.applyLock) {
      checkNotEnded();
      replication.positions.beginCommand();
      try {
        boolean haveRun = commands.get();
        if (haveRun && !replayer.session().transaction().isOpen()) {
          in.tap(received);
          replication.streamDatabase = replayer.session().database();
          unacknowledgedBytes += received.moveToBacklog();
        }
        return haveRun;
      } catch (IOException | RuntimeException | OutOfMemoryError e) {
        backlog.invalidate(); // Half a transaction may have run.
        throw e;
      } finally {
        replication.positions.endCommand();
      }
    }
  }

  private void run(Request request, Replayer replayer) throws UnsupportedDataException {
    if (request.is(0, "replconf")) {
      return;
    }
    if (request.is(0, "eval") || request.is(0, "script")) {
      replication.hasReceivedScripts = true;
    }
    Optional<String> failure = replayer.run(request);
    if (failure.isPresent()
        && replication.localWrites.hasDiverged()
        && replayer.canReplay(request)) {
      LOG.warn("A command from the primary has met this replica's own writes: {}", failure.get());
    } else if (failure.isPresent()) {
      throw new UnsupportedDataException(failure.get());
    }
  }

  /** The group commit of a replica: everything that came in one read is made safe together. */
  private void beforeRead() {
    if (state == State.CONNECTED && isWaitedFor()) {
      commitAndAcknowledge();
    } else if (state == State.CONNECTED) {
      acknowledger.commit();
    }
    lastReadNanos = ticker.nanos();
  }

  private void commitAndAcknowledge() {
    acknowledger.commit();
    acknowledge();
    unacknowledgedBytes = 0;
  }

  private boolean isWaitedFor() {
    return assignment != null && assignment.isSynchronous();
  }

  private boolean hasEnded() {
    return ended.getCount() == 0;
  }

  private void checkNotEnded() throws IOException {
    if (hasEnded()) {
      throw new IOException("this server no longer follows it");
    }
  }
}
