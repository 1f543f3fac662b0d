package io.roostkv.server.replication;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.config.Version;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.snapshot.FunctionStore;
import io.roostkv.server.snapshot.ModuleStates;
import io.roostkv.server.snapshot.RdbWriter;
import io.roostkv.server.state.Condition;
import io.roostkv.server.storage.Persistence;
import io.roostkv.server.storage.ResumePoint;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;

/** Brings replicas up to date when they connect: from the backlog, or with a snapshot. */
final class SyncService {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(SyncService.class);

  private final Config config;
  private final Keyspace keyspace;
  private final Journal journal;
  private final FunctionStore functions;
  private final ModuleStates modules;

  private final Replication replication;
  private final ReplicationBacklog backlog;
  private final Executor snapshots;
  private final Persistence persistence;
  // For each Redis or Valkey replica, the offset at which this server began to stream to it.
  // SuccessorCheck compares that with the replica's statistics.
  private final Map<HostPort, Long> streamStarts = new ConcurrentHashMap<>();
  private final LongAdder fullSyncs = new LongAdder();
  private final LongAdder partialSyncs = new LongAdder();
  private final LongAdder refusedPartialSyncs = new LongAdder();

  SyncService(
      Config config,
      Keyspace keyspace,
      Journal journal,
      FunctionStore functions,
      ModuleStates modules,
      Replication replication,
      Executor snapshots,
      Persistence persistence) {
    this.config = config;
    this.keyspace = keyspace;
    this.journal = journal;
    this.functions = functions;
    this.modules = modules;
    this.replication = replication;
    this.backlog = replication.backlog;
    this.snapshots = snapshots;
    this.persistence = persistence;
  }

  /** Serves a PSYNC: from the backlog if it can, and else with a snapshot. */
  void synchronise(Replica replica, String id, long offset) {
    replication.startTicking();
    if (backlog.resume(replica, id, offset)) {
      partialSyncs.increment();
      if (!replica.isRoost) {
        streamStarts.putIfAbsent(replica.address(), offset - 1);
      }
      LOG.info("Replica {} goes on from offset {}", replica, offset);
    } else {
      fullSyncs.increment();
      refusedPartialSyncs.add(id.equals("?") ? 0 : 1);
      replica.awaitSnapshot();
      backlog.replicas().add(replica);
      snapshots.execute(() -> sendSnapshot(replica));
    }
  }

  /** The stream's bytes that a Redis or Valkey replica has applied since its last full sync. */
  long streamedTo(Replica replica) {
    return replica.acknowledged() - streamStarts.getOrDefault(replica.address(), 0L);
  }

  /** Called when this server starts to follow another, which then feeds its replicas. */
  void forgetReplicas() {
    streamStarts.clear();
  }

  void describe(BiConsumer<String, Object> field) {
    field.accept("sync_full", fullSyncs.sum());
    field.accept("sync_partial_ok", partialSyncs.sum());
    field.accept("sync_partial_err", refusedPartialSyncs.sum());
  }

  private void sendSnapshot(Replica replica) {
    if (replica.isClosed() || persistence.holdsUpCommits()) {
      // The sync would wait for the AOF rewrite, which needs this same thread.
      replica.drop();
      return;
    }
    try (var spool =
        replica.supportsEofMark ? null : new SnapshotSpool(persistence.scratchFolder())) {
      RdbWriter.write(
          keyspace,
          spool == null ? replica : spool,
          replication.applyLock,
          functions::sources,
          functions::replayedScripts,
          modules::fields,
          () -> {
            assert keyspace.locks().areAllLocked();
            assert Thread.holdsLock(replication.applyLock);
            backlog.setCapacity(config.get(ReplicationSettings.REPL_BACKLOG_SIZE));
            if (keyspace.state().is(Condition.REPLICA)) {
              backlog.beginSync(replica);
            } else {
              journal.attach(backlog, () -> backlog.beginSync(replica));
            }
            if (!replica.isRoost) {
              streamStarts.put(replica.address(), backlog.position().offset());
            }
            return Map.of(
                "redis-ver",
                Version.REDIS,
                ResumePoint.DATABASE_FIELD,
                "" + replication.streamDatabase);
          });
      if (spool != null) {
        spool.sendTo(replica);
      }
      replica.endSync();
      LOG.info("Sent replica {} a snapshot", replica);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      LOG.warn("Dropped replica {} during its snapshot: {}", replica, e.getMessage());
      replica.drop();
    }
  }
}
