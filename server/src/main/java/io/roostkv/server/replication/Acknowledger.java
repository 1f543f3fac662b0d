package io.roostkv.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import java.io.IOException;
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

  @GuardedBy("this")
  private @Nullable Checkpoint applied;

  @GuardedBy("this")
  private long safeOffset = NONE;

  Acknowledger(Journal journal, CommitGate commitGate, ReplicationBacklog backlog) {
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
    applied = null;
    safeOffset = NONE;
  }

  /**
   * Sends REPLCONF ACK with the latest safe offset, without waiting for the disk. If no offset is
   * safe yet, sends a newline as a keep-alive.
   */
  void sendTo(PrimarySocket socket) {
    long offset = safeOffset();
    try {
      if (offset == NONE) {
        socket.keepAlive();
      } else {
        socket.send("REPLCONF", "ACK", offset);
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
}
