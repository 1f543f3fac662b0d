package io.roostkv.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.cluster.AssignedPrimary;
import io.roostkv.server.cluster.NodeRole;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.config.Settings;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.RandomIds;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.session.Session;
import io.roostkv.server.snapshot.FunctionStore;
import io.roostkv.server.snapshot.ModuleStates;
import io.roostkv.server.state.Condition;
import io.roostkv.server.stats.ReplicaStatus;
import io.roostkv.server.storage.Persistence;
import io.roostkv.server.storage.ResumePoint;
import io.roostkv.server.tls.LinkTls;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiConsumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** This server's role, and the replicas that follow it. Roles change on the timers' thread. */
@SuppressWarnings("FutureReturnValueIgnored") // The tasks deal with their own failures.
public final class Replication implements NodeRole, AutoCloseable {

  private static final String UNBLOCKED =
      "UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)";
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Replication.class);

  /** Held while a command from the primary is applied, so that data and offset move together. */
  final Object applyLock = new Object();

  final ReplicationBacklog backlog;
  final AckWaiters waiters;
  final Failover failover;
  final SyncService syncs;
  final FullSync fullSync;
  final LocalWrites localWrites;
  final PositionKeeper positions;
  volatile int streamDatabase;

  /** Whether the primary is an old Redis, which may name scripts that it has sent earlier. */
  volatile boolean hasReceivedScripts;

  private final Execution execution;
  private final Environment environment;

  private final Config config;
  private final Keyspace keyspace;
  private final Journal journal;
  private final FunctionStore functions;
  private final BackgroundThreads background;
  final Persistence persistence;
  private final MinReplicas minReplicas;
  private final LinkClock linkClock;
  private final AtomicBoolean ticking = new AtomicBoolean();

  private final @Nullable LinkTls tls;
  private volatile BiConsumer<Long, StreamPosition> ackListener = (link, position) -> {};
  private volatile @Nullable PrimaryLink primaryLink;
  private @Nullable PrimaryLink initialLink;

  private volatile boolean closed;

  private long ticks;

  /** {@code tls} gives the context for each link to a primary, if those are to be encrypted. */
  public Replication(
      Execution execution,
      Environment environment,
      FunctionStore functions,
      ModuleStates modules,
      BackgroundThreads background,
      Persistence persistence,
      @Nullable LinkTls tls) {
    this.execution = execution;
    this.environment = environment;
    config = execution.config();
    keyspace = execution.keyspace();
    journal = execution.audience().journal();
    backlog = new ReplicationBacklog(journal);
    positions = new PositionKeeper(this, backlog, journal);
    linkClock = new LinkClock(environment.ticker(), backlog.replicas());
    this.functions = functions;
    this.background = background;
    this.persistence = persistence;
    this.tls = tls;
    waiters = new AckWaiters(backlog, execution.ticker());
    execution.guards().redirection().follow(() -> link().map(PrimaryLink::address));
    minReplicas = new MinReplicas(config, execution.guards().writeGate(), backlog);
    syncs =
        new SyncService(
            config,
            keyspace,
            journal,
            functions,
            modules,
            this,
            background.snapshots(),
            persistence);
    fullSync =
        new FullSync(
            keyspace, journal, functions, modules, this, persistence, background.snapshots());
    localWrites = new LocalWrites(keyspace, journal);
    var successorCheck =
        new SuccessorCheck(
            config, environment, keyspace, execution.commands(), execution.stats(), this);
    failover =
        new Failover(config, execution.guards().pause(), successorCheck, this, background.timers());
  }

  /**
   * Makes this server a primary or a replica, as configured. Call this before the port opens, so
   * that a replica never accepts a write.
   */
  public void prepare() {
    initialLink = configuredLink();
    primaryLink = initialLink;
    setReplicaMode(initialLink != null);
    config.follow(minReplicas::update);
    config.follow(this::updateGates);
    persistence.onAofSynced(this::aofSynced);
    persistence.setStream(positions);
  }

  /** Connects to the primary, if there is one. The port must be known, and the data loaded. */
  public void start() {
    backlogFile().ifPresent(BacklogFile::delete);
    Optional.ofNullable(initialLink).ifPresent(this::follow);
  }

  @Override
  public synchronized void assign(@Nullable AssignedPrimary primary) {
    if (!closed && (primary != null || isInReplicaMode())) {
      changeLink(primary == null ? null : newLink(primary.address(), primary));
    }
  }

  @Override
  public synchronized void standBy(@Nullable HostPort primary) {
    primaryLink = primary == null ? null : newLink(primary, null);
    setReplicaMode(true);
  }

  @Override
  public void onAcknowledged(BiConsumer<Long, StreamPosition> listener) {
    ackListener = listener;
  }

  @Override
  public long linkNanos() {
    return linkClock.nanos();
  }

  @Override
  public void requireReplicas(LongConsumer request) {
    execution.audience().commitGate().setReplicas(request::accept);
    keyspace.markAllWritten(journal::advance);
  }

  @Override
  public boolean setInSyncReplicas(int count, int needed) {
    minReplicas.setInSync(OptionalInt.of(count), needed);
    return !minReplicas.areTooFew();
  }

  @Override
  public boolean hasTooFewReplicas() {
    return minReplicas.areTooFew();
  }

  @Override
  public void stepDown() {
    execution.audience().commitGate().setReplicas(null);
    minReplicas.setInSync(OptionalInt.empty(), 0);
    backlog.dropReplicas();
  }

  @Override
  public void requestAcknowledgements() {
    sendToReplicas("REPLCONF", "GETACK", "*");
  }

  @Override
  public StreamPosition position() {
    return backlog.position();
  }

  @Override
  public boolean hasSynchronised() {
    return link().filter(PrimaryLink::hasSynchronised).isPresent();
  }

  public boolean isReplica() {
    return primaryLink != null;
  }

  /** The server that this one follows, or tries to. */
  public Optional<HostPort> primary() {
    return link().map(PrimaryLink::primary);
  }

  @Override
  public boolean isLinkUp() {
    return link().filter(link -> link.state() == PrimaryLink.State.CONNECTED).isPresent();
  }

  @Override
  public void reconnectIfSilent(Duration time) {
    link().ifPresent(link -> link.reconnectIfSilent(time));
  }

  public boolean isLinkStopped() {
    return link().filter(link -> link.state() == PrimaryLink.State.STOPPED).isPresent();
  }

  /** Whether this server is a primary, or a replica that has completed a sync. */
  public boolean isReady() {
    return config.get(ReplicationSettings.REPLICAOF).isEmpty() || hasSynchronised();
  }

  public int replicas() {
    return backlog.replicas().size();
  }

  public List<ReplicaStatus> replicaStatuses() {
    long offset = backlog.position().offset();
    return backlog.replicas().stream().map(replica -> replica.status(offset)).toList();
  }

  /** How far the slowest replica's acknowledgement is behind. */
  public long lagBytes() {
    long offset = backlog.position().offset();
    return backlog
        .online()
        .mapToLong(replica -> Math.max(0, offset - replica.acknowledged()))
        .max()
        .orElse(0);
  }

  /** The longest time since any online replica was last heard from. */
  public long lagSeconds() {
    return backlog.online().mapToLong(Replica::silentSeconds).max().orElse(0);
  }

  /** Reports the fields of INFO replication. */
  public void describe(BiConsumer<String, Object> field) {
    Optional<PrimaryLink> link = link();
    field.accept("role", link.isPresent() ? "slave" : "master");
    link.ifPresent(present -> present.describe(field));
    List<Replica> replicas = List.copyOf(backlog.replicas());
    field.accept("connected_slaves", replicas.size());
    for (int i = 0; i < replicas.size(); i++) {
      field.accept("slave" + i, replicas.get(i).describe());
    }
    field.accept(
        "master_failover_state",
        failover.state().name().toLowerCase(Locale.ROOT).replace('_', '-'));
    backlog.describe(field);
    syncs.describe(field);
    field.accept("slave_expires_tracked_keys", localWrites.expiringKeys());
  }

  /**
   * Completes when every replica has acknowledged the stream so far or has gone, or else after
   * {@code shutdown-timeout}.
   */
  public CompletableFuture<?> drain() {
    long offset = backlog.position().offset();
    Supplier<List<Replica>> lagging =
        () ->
            backlog.replicas().stream()
                .filter(replica -> !replica.hasAcknowledged(offset))
                .toList();
    CompletableFuture<Boolean> finished = waiters.await(() -> lagging.get().isEmpty(), 0);
    if (!finished.isDone()) {
      int seconds = config.get(ReplicationSettings.SHUTDOWN_TIMEOUT);
      LOG.info("Waiting up to {} s for replicas to catch up", seconds);
      requestAcknowledgements();
      CompletableFuture<Boolean> timeout = environment.ticker().after(Duration.ofSeconds(seconds));
      timeout.thenRun(() -> finished.cancel(false));
      finished.whenComplete(
          (caughtUp, cancelled) -> {
            timeout.cancel(false);
            if (cancelled != null) {
              LOG.warn(
                  "No longer waiting for these replicas, which may lack the last writes: {}",
                  lagging.get());
            }
          });
    }
    return finished;
  }

  @Override
  public void close() {
    // Set this first. It cancels a load, for which a change of role may wait while it holds the
    // monitor.
    closed = true;
    synchronized (this) {
      link().ifPresent(PrimaryLink::stop);
      backlog.dropReplicas();
    }
    if (persistence.keepsAllAtClose()) {
      journal.flush();
      backlogFile().ifPresent(backlog::saveTo);
    }
  }

  /**
   * Takes up the stream at which the loaded data is. A server that starts as a primary takes writes
   * at once, so it has no use for that.
   */
  void resumeFrom(ResumePoint point) {
    if (isInReplicaMode() && point.database() < keyspace.databaseCount()) {
      backlog.setCapacity(config.get(ReplicationSettings.REPL_BACKLOG_SIZE));
      backlog.restart(
          point.position(),
          backlogFile().map(file -> file.read(point.position())).orElse(new byte[0]));
      streamDatabase = point.database();
      keyspace.withAllLocks(() -> positions.setWatching(isClustered()));
    }
  }

  /**
   * Whether the stream alone says what the data is, and the files have all that its next commands
   * need. Scripts are in no file.
   */
  boolean dependsOnlyOnStream() {
    return !localWrites.hasDiverged() && !hasReceivedScripts;
  }

  /** Whether a full sync would be held at the commit gate until the AOF has been rewritten. */
  boolean isWaitingForAof() {
    return persistence.holdsUpCommits();
  }

  Replica newReplica(Session link) {
    return new Replica(
        config,
        environment.ticker(),
        journal,
        execution.clients(),
        link,
        backlog,
        persistence::needsSnapshotThread);
  }

  long journalPosition() {
    return journal.position();
  }

  boolean isClosed() {
    return closed;
  }

  Optional<PrimaryLink> link() {
    return Optional.ofNullable(primaryLink);
  }

  @Nullable LinkTls tls() {
    return tls;
  }

  /** Switches asynchronously to the role that {@code replicaof} now specifies. */
  public CompletableFuture<?> changeRole() {
    return CompletableFuture.runAsync(this::applyConfiguredRole, background.timers());
  }

  /** Ends a failover, if one is running. */
  public CompletableFuture<?> abortFailover() {
    return failover.isRunning()
        ? failover.abort("the server is being reset")
        : CompletableFuture.completedFuture(true);
  }

  /** Adds a command that changes no data, such as PING, to the replication stream. */
  void sendToReplicas(Object... command) {
    byte[] bytes = CommandEncoder.encode(command);
    journal.flush(); // A request for acknowledgements must follow the writes that it asks about.
    synchronized (backlog) {
      if (!isReplica() && !isInReplicaMode() && !backlog.replicas().isEmpty()) {
        backlog.append(bytes, bytes.length);
      }
    }
  }

  void acknowledged(Session link, Replica replica) {
    if (replica.hasAcknowledged(0)) {
      ackListener.accept(link.id(), new StreamPosition(replica.streamId(), replica.acknowledged()));
    }
    acknowledged();
  }

  private void acknowledged() {
    waiters.check();
    minReplicas.update();
  }

  /**
   * Replaces the dataset with the snapshot loaded in a full sync, and continues the stream from
   * {@code position}.
   */
  @GuardedBy("applyLock")
  void adopt(Keyspace staging, Runnable adoptLibraries, StreamPosition position, int database) {
    keyspace.adopt(
        staging,
        () -> {
          // This comes first, so that the old AOF never gets a position of the new stream.
          persistence.dataReplaced();
          backlog.setCapacity(config.get(ReplicationSettings.REPL_BACKLOG_SIZE));
          adoptLibraries.run();
          hasReceivedScripts = !functions.replayedScripts().isEmpty();
          backlog.restart(position);
          streamDatabase = database;
          localWrites.reset();
          return journal.advance();
        });
  }

  private synchronized void applyConfiguredRole() {
    if (!closed && !hasConfiguredRole()) {
      changeLink(configuredLink());
    }
  }

  /** Whether the server already does what {@code replicaof} says, and its link has not stopped. */
  boolean hasConfiguredRole() {
    Optional<HostPort> wanted = config.get(ReplicationSettings.REPLICAOF);
    return wanted.equals(link().map(PrimaryLink::primary)) && !isLinkStopped();
  }

  private @Nullable PrimaryLink configuredLink() {
    return config.get(ReplicationSettings.REPLICAOF).map(to -> newLink(to, null)).orElse(null);
  }

  private synchronized void changeLink(@Nullable PrimaryLink next) {
    link().ifPresent(PrimaryLink::stop);
    if (next == null) {
      positions.setWatching(false);
      backlog.changeId(RandomIds.next());
      setReplicaMode(false);
      primaryLink = null;
      LOG.info("Now a primary");
    } else {
      synchronized (backlog) {
        primaryLink = next;
      }
      setReplicaMode(true);
      keyspace.withAllLocks(() -> positions.setWatching(isClustered()));
      waiters.releaseAll();
      syncs.forgetReplicas();
      follow(next);
    }
    minReplicas.update();
  }

  /** Whether this is a replica, or a node that has yet to be given its role. */
  private boolean isInReplicaMode() {
    return keyspace.state().is(Condition.REPLICA);
  }

  private boolean isClustered() {
    return keyspace.state().is(Condition.CLUSTERED);
  }

  private Optional<BacklogFile> backlogFile() {
    return isClustered() && persistence.hasFolder()
        ? Optional.of(
            new BacklogFile(
                environment.disk(), persistence.scratchFolder().resolve(BacklogFile.NAME)))
        : Optional.empty();
  }

  private PrimaryLink newLink(HostPort primary, @Nullable AssignedPrimary assignment) {
    return new PrimaryLink(execution, environment, this, backlog, primary, assignment);
  }

  private void follow(PrimaryLink link) {
    startTicking();
    background.primaryLink().execute(link::run);
    LOG.info("Now a replica of {}", link.primary());
  }

  /** Changes the role with every shard locked, so that no client's write is half way through. */
  private void setReplicaMode(boolean replicaMode) {
    keyspace.withAllLocks(
        () -> {
          keyspace.state().set(Condition.REPLICA, replicaMode);
          if (replicaMode) {
            execution.audience().blockedClients().all().forEach(waiter -> waiter.fail(UNBLOCKED));
          }
          updateGates();
          if (replicaMode) {
            journal.detach(backlog);
          } else if (backlog.hasBacklog()) {
            journal.attach(backlog);
          }
        });
  }

  /** Makes a replica refuse its clients' writes, and reads of stale data, as the settings say. */
  void updateGates() {
    synchronized (localWrites) {
      boolean isReplica = isInReplicaMode();
      boolean takesWrites =
          !config.get(ReplicationSettings.REPLICA_READ_ONLY)
              && !config.get(Settings.CLUSTER_ENABLED);
      boolean servesStale = config.get(ReplicationSettings.REPLICA_SERVE_STALE_DATA);
      keyspace.state().set(Condition.STALE, isReplica && !isLinkUp() && !servesStale);
      localWrites.setAllowed(isReplica && takesWrites);
      String refusal =
          isReplica && !takesWrites
              ? "READONLY You can't write against a read only replica."
              : null;
      execution.guards().writeGate().set(WriteGate.Reason.REPLICA, refusal);
    }
  }

  void startTicking() {
    if (ticking.compareAndSet(false, true)) {
      background.every(Duration.ofSeconds(1), background.timers(), this::tick);
    }
  }

  private void aofSynced() {
    waiters.check();
    try {
      link().ifPresent(link -> background.timers().execute(link::acknowledge));
    } catch (RejectedExecutionException closing) {
      // The link is about to end.
    }
  }

  private void tick() {
    link().ifPresent(PrimaryLink::acknowledge);
    localWrites.expireDueKeys();
    // No PING is sent during a failover, as the successor must reach the stream's final offset.
    if (++ticks % config.get(ReplicationSettings.REPL_PING_REPLICA_PERIOD) == 0
        && !failover.isRunning()) {
      sendToReplicas("PING");
    }
    if (backlog.hasBacklog()) {
      backlog.setCapacity(config.get(ReplicationSettings.REPL_BACKLOG_SIZE));
    }
    backlog.replicas().forEach(Replica::keepAlive);
    backlog.replicas().stream().filter(Replica::hasTimedOut).forEach(Replica::drop);
    acknowledged();
  }
}
