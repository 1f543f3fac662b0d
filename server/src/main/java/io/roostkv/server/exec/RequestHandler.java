package io.roostkv.server.exec;

import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Origin;
import io.roostkv.server.command.Trait;
import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Session;
import io.roostkv.server.session.Transaction;
import io.roostkv.server.stats.ThreadStats;
import io.roostkv.server.tracking.Tracker;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Takes a connection's requests to a {@link CommandExecutor}, and keeps to the rules of the
 * protocol around that: errors for malformed requests, queueing after MULTI, CLIENT REPLY, and the
 * order of replies and messages.
 */
final class RequestHandler {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(RequestHandler.class);

  // What a replay waits for may be behind a long script, and a primary must still be answered.
  private static final long MAX_REPLAY_WAIT_MILLIS = 50;

  private final CommandExecutor executor;
  private final ReplyWriter reply;
  private final Invocation call;
  private boolean sessionIsPlain;
  private long batchBytes;

  RequestHandler(CommandExecutor executor) {
    this.executor = executor;
    reply = executor.reply;
    call = new Invocation(executor, reply, Origin.CLIENT);
    // A reply that fills the buffer may be a large one, which must be measured by itself.
    reply.onDrain(() -> call.repeats = false);
    executor.keyspace.onThrottle(this::throttle);
  }

  /** Starts on a batch of a session's requests, none of which is over {@code batchBytes}. */
  void begin(Session session, long batchBytes) {
    this.batchBytes = batchBytes;
    refresh(session);
    executor.keyspace.setClientId(session.id());
    executor.keyspace.forgetTime();
    session.info().markActive(executor.timer.restart());
  }

  /** Handles a request that is in no batch. */
  void handleAlone(Session session, Request request) {
    KeyBatch keys = executor.keyspace.keys();
    int firstKey = keys.size();
    try {
      CommandPlan plan = executor.resolver.resolve(request);
      begin(session, Long.MAX_VALUE);
      handle(plan, request, firstKey, keys.size(), /* repeats= */ false);
    } finally {
      keys.truncate(firstKey);
    }
  }

  /**
   * Runs, queues, postpones or refuses a request, whose keys are {@code firstKey} to {@code endKey}
   * of the batch, exclusive.
   *
   * @param plan null if the command is unknown
   * @param repeats whether the next request is the same command
   */
  void handle(
      @Nullable CommandPlan plan, Request request, int firstKey, int endKey, boolean repeats) {
    // Keys are resolved only for a known command of the right arity, and no command with keys
    // changes what the session arms. So on a plain session such a request needs only to be run.
    boolean isSimple = sessionIsPlain && endKey > firstKey;
    if (plan != null) {
      call.moveTo(plan, request, firstKey, endKey);
      call.repeats = repeats;
      if (!repeats || !isSimple) {
        call.session().info().setLastCommand(plan.command.name());
      }
    }
    if (isSimple) {
      answer(executor.execute(call));
    } else {
      handleBetweenMessages(plan, request);
    }
  }

  private void handleBetweenMessages(@Nullable CommandPlan plan, Request request) {
    Session session = call.session();
    Session.ReplyMode mode = session.replyMode();
    session.deliverMessages(reply);
    reply.setSilent(mode != Session.ReplyMode.ON);
    executor.timer.startReply();
    if (mode == Session.ReplyMode.SKIP) {
      session.setReplyMode(Session.ReplyMode.ON);
    }
    Refusal refusal = null;
    if (plan == null) {
      reject(null, request, CommandException.unknownCommand(request));
    } else if (plan.lacksSubcommandOf(request)) {
      reject(plan, request, CommandException.unknownSubcommand(plan.command, request));
    } else if (!plan.accepts(request)) {
      reject(plan, request, CommandException.wrongArity(plan.command));
    } else {
      refusal = queueOrExecute(plan, session.transaction());
      answer(refusal);
    }
    boolean wasSilent = reply.setSilent(false);
    if (refusal instanceof Refusal.Postponed) {
      session.setReplyMode(mode); // The request will come again, and must find the same mode.
    } else {
      end(session, wasSilent);
    }
    refresh(session);
  }

  private @Nullable Refusal queueOrExecute(CommandPlan plan, Transaction transaction) {
    if (transaction.isOpen() && !plan.command.is(Trait.NEVER_QUEUED)) {
      return queue(transaction);
    }
    try {
      if (transaction.isOpen()
          && !transaction.hasFailed()
          && plan.command.is(Trait.RUNS_TRANSACTION)) {
        QueuedCommands.attachTo(call, executor);
      }
      return executor.execute(call);
    } finally {
      call.transaction = null;
    }
  }

  private @Nullable Refusal queue(Transaction transaction) {
    Request request = call.request();
    try {
      Refusal refusal = executor.admission.beforeLocks(call);
      if (refusal != null) {
        return refusal;
      }
      CommandException.checkTransactionSize(call.session(), transaction.costOf(request));
    } catch (BusyException e) {
      return executor.admission.busy();
    } catch (CommandException tooLarge) {
      return new Refusal.Rejected(Check.MEMORY, tooLarge.reply());
    }
    if (call.plan.runsScript) {
      transaction.noteScript();
    }
    if (!transaction.hasFailed() && !executor.keyspace.isReplaying()) {
      call.command().queued(request, transaction);
    }
    transaction.add(request);
    reply.status("QUEUED");
    return null;
  }

  private void answer(@Nullable Refusal refusal) {
    if (refusal instanceof Refusal.Rejected rejected) {
      reject(call.plan, call.request(), new CommandException(rejected.error()));
    } else if (refusal instanceof Refusal.Postponed postponed) {
      executor.timer.skipped(call);
      call.session().suspension().postpone(call.request(), postponed.until());
    }
  }

  /** A replay has a thread of its own, which can wait. A client's thread serves others too. */
  private void throttle(CompletableFuture<?> until) {
    executor.timer.skipped(call);
    if (!executor.keyspace.isReplaying()) {
      call.session().suspension().throttleUntil(until);
      return;
    }
    try {
      until.get(MAX_REPLAY_WAIT_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException e) {
      // The next command is throttled again if need be.
    }
  }

  private void end(Session session, boolean wasSilent) {
    if (wasSilent && session.suspension().isActive()) {
      session.suspension().silence();
    }
    Tracker tracker = session.tracker();
    if (tracker != null && !session.transaction().isOpen()) {
      tracker.commandEnded();
    }
    session.deliverMessages(reply);
  }

  private void refresh(Session session) {
    call.setSession(session);
    sessionIsPlain = session.isPlain();
    executor.timer.prepare(Math.max(batchBytes, session.transaction().bytes()));
  }

  private void reject(@Nullable CommandPlan plan, Request request, CommandException error) {
    Session session = call.session();
    if (isHttp(request)) {
      LOG.warn(
          "Dropped {}, which sent an HTTP request to the data port",
          session.channel().remoteName());
      session.closeAfterReplies();
      return;
    }
    session.transaction().failIfOpen();
    if (plan != null) {
      executor.timer.skipped(call);
      executor.stats.count(plan.id, ThreadStats.PerCommand.REJECTED);
      if (plan.command.is(Trait.RUNS_TRANSACTION)) {
        session.discardTransaction(executor.keyspace);
        error = error.asAbortedTransaction();
      }
    }
    executor.replyWithError(reply, error.reply());
    executor.timer.startReply();
  }

  /** A web page can make a browser post commands to any port, in the body of a request. */
  private static boolean isHttp(Request request) {
    return request.is(0, "post")
        || request.is(0, "host:")
        || (request.size() == 3 && (request.is(2, "http/1.1") || request.is(2, "http/1.0")));
  }
}
