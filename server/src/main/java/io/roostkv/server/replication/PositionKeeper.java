package io.roostkv.server.replication;

import io.roostkv.server.journal.Journal;
import io.roostkv.server.storage.ReplicationStream;
import io.roostkv.server.storage.ResumePoint;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Tells the files which point of the replication stream their data is at.
 *
 * <p>Invariant: a point is given only if the data is exactly what the stream up to there makes. On
 * a primary, the backlog and the AOF both read the journal, so they agree whenever that stands
 * still. On a replica, a command reaches the journal before its bytes reach the backlog, so they
 * agree only between two commands.
 *
 * <p>Lock order: the apply lock, {@code commandLock}, the shards' locks, the journal's lock, the
 * backlog's monitor.
 */
final class PositionKeeper implements ReplicationStream {
  // A commit may come from a thread that holds a lock which the primary's command waits for.
  private static final long MAX_WAIT_MILLIS = 50;

  private final Replication replication;
  private final ReplicationBacklog backlog;
  private final Journal journal;
  // It is fair, since the link takes it again at once.
  private final ReentrantLock commandLock = new ReentrantLock(true);
  private final Journal.Reader strayWrites = new StrayWrites();
  private volatile boolean isInCommand;

  PositionKeeper(Replication replication, ReplicationBacklog backlog, Journal journal) {
    this.replication = replication;
    this.backlog = backlog;
    this.journal = journal;
  }

  /** Call this before a command from the primary runs. {@link #endCommand} must follow. */
  void beginCommand() {
    commandLock.lock();
    isInCommand = true;
  }

  /** Call this once the backlog has the command, or has been invalidated. */
  void endCommand() {
    try {
      journal.flush();
    } finally {
      isInCommand = false;
      commandLock.unlock();
    }
  }

  /**
   * Starts or stops watching for writes that are not the primary's, such as the deletion of keys
   * that have been set aside. After one, only a full sync makes the data the stream's again.
   */
  void setWatching(boolean watches) {
    if (watches) {
      journal.attach(strayWrites);
    } else {
      journal.detach(strayWrites);
    }
  }

  @Override
  public Object applyLock() {
    return replication.applyLock;
  }

  @Override
  public @Nullable ResumePoint pointAt(Runnable instant) {
    if (!backlog.hasBacklog() || !awaitEndOfCommand()) {
      instant.run();
      return null;
    }
    try {
      return journal.whileStill(
          () -> {
            instant.run();
            int database = journal.databaseOf(backlog).orElse(replication.streamDatabase);
            return replication.dependsOnlyOnStream()
                ? new ResumePoint(backlog.streamedPosition(), database)
                : null;
          });
    } finally {
      commandLock.unlock();
    }
  }

  @Override
  public void restore(ResumePoint point) {
    replication.resumeFrom(point);
  }

  @Override
  public void forget() {
    backlog.invalidate();
  }

  /** Takes the lock, unless a command is slow to end. */
  private boolean awaitEndOfCommand() {
    try {
      return !commandLock.isHeldByCurrentThread()
          && commandLock.tryLock(MAX_WAIT_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  private final class StrayWrites implements Journal.Reader {
    @Override
    public void append(byte[] bytes, int length) {
      missWrite();
    }

    @Override
    public boolean wantsMessages() {
      return false;
    }

    @Override
    public void missWrite() {
      if (!isInCommand) {
        forget();
        replication.link().ifPresent(PrimaryLink::disconnect);
      }
    }
  }
}
