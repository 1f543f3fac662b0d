package io.roostkv.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.storage.Persistence;
import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Knows how much of its primary's stream a replica may acknowledge: only what has passed its own
 * commit gate, so that WAIT never counts a write that a crash would undo.
 */
final class Acknowledger {
  private static final long NONE = -1;

  /** An offset in the stream, and the journal position that makes it safe. */
  private record Checkpoint(long offset, long journalPosition) {}

  private final Journal journal;
  private final CommitGate commitGate;

  private final ReplicationBacklog backlog;
  private final Persistence persistence;

  @GuardedBy("this")
  private @Nullable Checkpoint applied;

  @GuardedBy("this")
  private long safeOffset = NONE;

  // While writes go on, a sync never catches up with the latest checkpoint, so an older one is
  // kept.
  @GuardedBy("this")
  private @Nullable Checkpoint unsynced;

  @GuardedBy("this")
  private long syncedOffset = NONE;

  Acknowledger(
      Journal journal, CommitGate commitGate, ReplicationBacklog backlog, Persistence persistence) {
    this.persistence = persistence;
    this.journal = journal;
    this.commitGate = commitGate;
    this.backlog = backlog;
  }

  /**
   * Tries to make what has been applied safe. Only the thread that applies the primary's stream may
   * call this.
   */
  void commit() {
    var checkpoint = new Checkpoint(backlog.position().offset(), journal.position());
    synchronized (this) {
      safeOffset();
      applied = checkpoint;
    }
    if (!commitGate.isDurable(checkpoint.journalPosition)) {
      commitGate.commit();
    }
  }

  /**
   * Forgets the offsets of a link that has ended, since the next link may carry a different
   * replication stream.
   */
  synchronized void reset() {
    applied = unsynced = null;
    safeOffset = syncedOffset = NONE;
  }

  /**
   * Sends REPLCONF ACK with the latest safe offset, and for WAITAOF the one that is synced, without
   * waiting for the disk. If no offset is safe yet, sends a newline as a keep-alive.
   */
  void sendTo(PrimarySocket socket) {
    long offset = safeOffset();
    long synced = syncedOffset();
    try {
      if (offset == NONE) {
        socket.keepAlive();
      } else if (synced == NONE) {
        socket.send("REPLCONF", "ACK", offset);
      } else {
        socket.send("REPLCONF", "ACK", offset, "FACK", synced);
      }
    } catch (IOException e) {
      socket.close();
    }
  }

  private synchronized long safeOffset() {
    if (applied != null && commitGate.isDurable(applied.journalPosition)) {
      safeOffset = applied.offset;
    }
    return safeOffset;
  }

  private synchronized long syncedOffset() {
    for (Checkpoint each : Arrays.asList(unsynced, applied)) {
      if (each != null && persistence.hasSynced(each.journalPosition)) {
        syncedOffset = each.offset;
        unsynced = null;
      }
    }
    unsynced = unsynced != null ? unsynced : applied;
    return persistence.isAofOn() ? syncedOffset : NONE;
  }
}
