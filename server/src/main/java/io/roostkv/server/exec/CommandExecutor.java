package io.roostkv.server.exec;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.blocking.BlockedClients;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Origin;
import io.roostkv.server.journal.PropagationBuffer;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import io.roostkv.server.stats.ThreadStats;
import org.jspecify.annotations.Nullable;

/**
 * The one way in which a command reaches its handler, whether it comes from a client, a
 * transaction, a script, a queue of blocked clients, the AOF or a primary:
 *
 * <pre>
 * resolve -> admit -> reserve memory -> lock -> admit again -> run -> publish -> unlock
 * </pre>
 *
 * <p>A client's command takes the locks for everything that it will run, so the commands of its
 * transaction or script enter at "admit again". One thread at a time uses an executor.
 */
final class CommandExecutor implements AutoCloseable {
  final Execution execution;
  final ServerState state;
  final KeyspaceSession keyspace;
  final ThreadStats stats;
  final ReplyWriter reply = new ReplyWriter();
  final Resolver resolver;
  final Admission admission;
  final Publisher publisher;
  final CommandTimer timer;
  final @Nullable ExecutorPool pool;

  private final BlockedClients blockedClients;
  private final OptimisticRead optimisticRead;
  private @Nullable String failure;

  /** An executor that belongs to no pool replays the AOF or a primary's stream. */
  CommandExecutor(Execution execution, @Nullable ExecutorPool pool) {
    this.execution = execution;
    this.pool = pool;
    Keyspace data = execution.keyspace();
    var propagation = new PropagationBuffer(execution.audience().journal());
    state = data.state();
    keyspace = pool == null ? data.newReplaySession(propagation) : data.newSession(propagation);
    stats = execution.stats().newThreadStats();
    resolver =
        new Resolver(
            pool == null ? execution.commands().withUsualNames() : execution.commands(),
            keyspace.keys(),
            execution.stats().sampler());
    publisher = new Publisher(execution, keyspace, propagation);
    admission =
        new Admission(
            state, execution.guards(), pool == null ? null : pool.routing, keyspace, publisher);
    timer = new CommandTimer(stats, execution.stats(), reply, data.clock());
    blockedClients = execution.audience().blockedClients();
    optimisticRead = new OptimisticRead(state, keyspace, blockedClients, stats);
  }

  /** Runs a command for which no lock is held yet, or returns why it has not run. */
  @Nullable Refusal execute(Invocation call) {
    try {
      Refusal refusal = admission.beforeLocks(call);
      if (refusal != null) {
        return refusal;
      }
      if (call.plan.readsOptimistically && optimisticRead.tryRun(call)) {
        timer.ended(call, timer.startNanos());
        return null;
      }
      lock(call);
      if (blockedClients.isAheadOfWaiters(keyspace)) {
        serveWaitersFirst(call);
      }
      return executeLocked(call);
    } catch (BusyException e) {
      return admission.busy();
    } finally {
      if (call.repeats && call.plan.sharesTime) {
        keyspace.finishKeepingTime();
      } else {
        keyspace.finish();
      }
    }
  }

  /** Runs a command whose locks are held, or returns why it has not run. */
  @Nullable Refusal executeLocked(Invocation call) {
    Refusal refusal = admission.underLocks(call);
    if (refusal != null) {
      return refusal;
    }
    long startNanos = timer.startNanos();
    if ((state.bits() & Publisher.AUDIENCE) == 0 && !call.tracksReads) {
      run(call);
    } else {
      runAndPublish(call);
    }
    if (state.is(Condition.HOLDING_REPLIES)) {
      publisher.holdReply(call);
    }
    if (call.origin() != Origin.WAITER) { // A waiter was counted when it blocked.
      timer.ended(call, startNanos);
    }
    return null;
  }

  /** Whether a command must run alone. */
  boolean needsAllLocks(CommandPlan plan, Request request) {
    return plan.command.locksAll(request)
        || (plan.runsScript
            && (execution.guards().busyScripts().areExclusive() || keyspace.isReplaying()));
  }

  void replyWithError(ReplyWriter to, String error) {
    stats.error(error);
    stats.add(ThreadStats.Count.REPLAY_ERRORS, keyspace.isReplaying() ? 1 : 0);
    writeFailure(to, error);
  }

  /**
   * The error of the latest command that was refused or has thrown since this was last called. An
   * error that a handler writes itself, such as that for one item of several, is part of a result.
   * The failures of a script's commands are for that script to judge.
   */
  @Nullable String takeFailure() {
    String error = failure;
    failure = null;
    return error;
  }

  @Override
  public void close() {
    keyspace.close();
    execution.stats().retire(stats);
  }

  private void lock(Invocation call) {
    if (call.keyCount() == 1 && call.plan.locksLazily) {
      keyspace.lockAndSeek(call.session().database(), call.firstKey);
    } else if (needsAllLocks(call.plan, call.request())
        || (call.transaction != null && call.transaction.needsAllLocks())) {
      keyspace.lockAll();
    } else {
      keyspace.lockKeys(call.firstKey, call.firstKey + call.keyCount());
    }
  }

  /**
   * Unlocks, serves the blocked clients that an earlier write to these keys has woken, and locks
   * again. In Redis they would have been served before this command.
   */
  private void serveWaitersFirst(Invocation call) {
    boolean served;
    do {
      keyspace.finish();
      served = blockedClients.serveAll();
      lock(call);
    } while (served && blockedClients.isAheadOfWaiters(keyspace));
  }

  private void runAndPublish(Invocation call) {
    long changesBefore = keyspace.changes();
    publisher.begin(call);
    try {
      boolean completed = run(call);
      publisher.publish(call, keyspace.changes() != changesBefore, completed);
    } catch (RuntimeException | OutOfMemoryError e) {
      publisher.abandon(call, keyspace.changes() != changesBefore);
      throw e;
    } finally {
      publisher.end(call);
    }
  }

  /** Runs the handler, and tells whether it came to its end. If not, the reply is an error. */
  private boolean run(Invocation call) {
    long changesBefore = keyspace.changes();
    try {
      call.handle();
      return true;
    } catch (CommandException | BusyException | OutOfPagesException e) {
      fail(call.plan, call.reply(), e);
      return false;
    } finally {
      if (call.plan.writes) {
        stats.add(ThreadStats.Count.CHANGES, keyspace.changes() - changesBefore);
      }
    }
  }

  /** Answers and counts a command whose handler has thrown one of the expected exceptions. */
  void fail(CommandPlan plan, ReplyWriter to, RuntimeException cause) {
    stats.count(plan.id, ThreadStats.PerCommand.FAILED);
    if (!(cause instanceof CommandException error)) {
      replyWithError(
          to,
          cause instanceof BusyException
              ? admission.busy().error()
              : "OOM command not allowed: " + cause.getMessage());
    } else if (error.isCounted()) {
      writeFailure(to, error.reply());
    } else {
      replyWithError(to, error.reply());
    }
  }

  private void writeFailure(ReplyWriter to, String error) {
    to.error(error);
    if (to == reply) {
      failure = error;
    }
  }
}
