package io.roostkv.server.exec;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.blocking.BlockedClients;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import io.roostkv.server.stats.ThreadStats;

/**
 * Runs a read without taking its lock, and checks afterwards that nothing has changed. Such a read
 * writes to no shared memory, so the readers of a hot key keep its cache lines on all their cores.
 */
final class OptimisticRead {
  // A record that is peeked at fits a page, so its reply fits this.
  private static final int MAX_REPLY_BYTES = 2 * PageAllocator.PAGE_BYTES;

  private final ServerState state;
  private final KeyspaceSession keyspace;
  private final BlockedClients blockedClients;
  private final ThreadStats stats;

  OptimisticRead(
      ServerState state,
      KeyspaceSession keyspace,
      BlockedClients blockedClients,
      ThreadStats stats) {
    this.state = state;
    this.keyspace = keyspace;
    this.blockedClients = blockedClients;
    this.stats = stats;
  }

  /** Answers a command and returns true, or leaves no trace and returns false. */
  boolean tryRun(Invocation call) {
    if (!keyspace.tryPeek(call.session().database(), call.firstKey)) {
      return false;
    }
    int mark = call.reply().mark(MAX_REPLY_BYTES);
    boolean completed = false;
    long dependency = 0;
    boolean isValid;
    try {
      // Like the data, all of this is read between the two looks at the lock's version.
      completed = !needsLock(call) && run(call);
      dependency = state.is(Condition.HOLDING_REPLIES) ? keyspace.latestWrite() : 0;
    } finally {
      isValid = keyspace.endPeek(call.firstKey, completed);
    }
    if (isValid) {
      stats.add(ThreadStats.Count.HITS, 1);
      call.session().dependOn(dependency);
    } else {
      call.reply().rewind(mark);
    }
    return isValid;
  }

  /** Whether a check is due under the lock, or somebody must hear of the read in its order. */
  private boolean needsLock(Invocation call) {
    long watched = (call.checks & call.checksUnderLocks) | Condition.MONITORED.bit();
    return (state.bits() & watched) != 0 || call.tracksReads || blockedClients.hasSignals();
  }

  private static boolean run(Invocation call) {
    try {
      call.handle();
      return true;
    } catch (CommandException e) {
      return false; // It may come from a torn read, so the command is left to fail under its lock.
    }
  }
}
