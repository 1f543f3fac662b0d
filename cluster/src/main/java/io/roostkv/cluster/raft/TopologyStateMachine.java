package io.roostkv.cluster.raft;

import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Setup;
import io.roostkv.cluster.topology.Topology;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.storage.FileInfo;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.TransactionContext;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.statemachine.impl.SimpleStateMachineStorage;
import org.apache.ratis.statemachine.impl.SingleFileSnapshotInfo;
import org.apache.ratis.util.AtomicFileOutputStream;
import org.apache.ratis.util.LifeCycle;
import org.apache.ratis.util.MD5FileUtil;
import org.jspecify.annotations.Nullable;

/**
 * Raft's state machine, which holds only the latest topology and set-up. The log has those whole
 * instead of the requests that led to them, so nodes that run different versions of Roost cannot
 * compute different results.
 */
final class TopologyStateMachine extends BaseStateMachine {
  /** The answer to an entry that has taken effect. */
  static final Message APPLIED = Message.valueOf("applied");

  /**
   * A log entry, and also the content of a snapshot.
   *
   * @param term it takes effect only if it gets into the log in this term, the one in which it was
   *     decided
   * @param topology null for no change
   * @param setup null for no change
   */
  record Decision(long term, @Nullable Topology topology, @Nullable Setup setup) {}

  private final RaftFolder folder;
  private final SimpleStateMachineStorage storage = new SimpleStateMachineStorage();
  private volatile @Nullable Topology topology;
  private volatile Setup setup = Setup.EMPTY;
  private volatile boolean logFailed;

  TopologyStateMachine(RaftFolder folder) {
    this.folder = folder;
  }

  /** Whether a write to the log has failed, after which Ratis takes no other. */
  boolean hasLogFailed() {
    return logFailed;
  }

  @Override
  public void notifyLogFailed(Throwable cause, @Nullable LogEntryProto entry) {
    logFailed = true;
  }

  Optional<Topology> topology() {
    return Optional.ofNullable(topology);
  }

  Setup setup() {
    return setup;
  }

  @Override
  public void initialize(RaftServer server, RaftGroupId group, RaftStorage raftStorage)
      throws IOException {
    super.initialize(server, group, raftStorage);
    storage.init(raftStorage);
    reinitialize();
  }

  /**
   * Ratis calls this just before it puts a snapshot that has arrived in the place of the others.
   */
  @Override
  public synchronized void pause() {
    try {
      folder.syncArrivals();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (getLifeCycle().compareAndTransition(LifeCycle.State.RUNNING, LifeCycle.State.PAUSING)) {
      getLifeCycle().transition(LifeCycle.State.PAUSED);
    }
  }

  @Override
  public synchronized void reinitialize() throws IOException {
    getLifeCycle().startAndTransition(this::loadSnapshot, IOException.class);
  }

  @Override
  public SimpleStateMachineStorage getStateMachineStorage() {
    return storage;
  }

  @Override
  public synchronized CompletableFuture<Message> applyTransaction(TransactionContext transaction) {
    LogEntryProto entry = transaction.getLogEntry();
    try {
      // A leader counts its own copy of an entry, which may be in a file that it has just made.
      folder.syncLog();
      Decision decision =
          Json.decode(entry.getStateMachineLogEntry().getLogData().toByteArray(), Decision.class);
      boolean applies = decision.term == entry.getTerm();
      if (applies) {
        apply(decision);
      }
      updateLastAppliedTermIndex(entry.getTerm(), entry.getIndex());
      return CompletableFuture.completedFuture(applies ? APPLIED : Message.EMPTY);
    } catch (IOException e) {
      logFailed = true;
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public synchronized long takeSnapshot() throws IOException {
    TermIndex last = getLastAppliedTermIndex();
    File file = storage.getSnapshotFile(last.getTerm(), last.getIndex());
    try (var out = new AtomicFileOutputStream(file)) {
      out.write(Json.encode(new Decision(last.getTerm(), topology, setup)));
    }
    storage.updateLatestSnapshot(
        new SingleFileSnapshotInfo(
            new FileInfo(file.toPath(), MD5FileUtil.computeAndSaveMd5ForFile(file)), last));
    folder.syncAll(); // Ratis goes on to delete the entries that the snapshot replaces.
    return last.getIndex();
  }

  private synchronized void loadSnapshot() throws IOException {
    SingleFileSnapshotInfo snapshot = storage.loadLatestSnapshot();
    if (snapshot != null) {
      apply(Json.decode(Files.readAllBytes(snapshot.getFile().getPath()), Decision.class));
      setLastAppliedTermIndex(snapshot.getTermIndex());
    }
  }

  private synchronized void apply(Decision decision) {
    if (decision.setup != null) {
      setup = decision.setup;
    }
    if (decision.topology != null) {
      topology = decision.topology;
    }
  }
}
