package io.roostkv.server.exec;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.command.Trait;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.PropagationBuffer;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Session;
import io.roostkv.server.stats.KeySampler;
import io.roostkv.server.stats.ThreadStats;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Takes one command after another through admission, locking, its handler and propagation. Each
 * thread has its own.
 */
final class CommandExecutor implements AutoCloseable {
  private static final Logger LOG = RateLimitedLogger.of(CommandExecutor.class);

  final ServerContext server;
  final PropagationBuffer propagation;
  final KeyspaceSession keyspace;
  final ThreadStats stats;
  final ReplyWriter reply = new ReplyWriter();
  final Admission admission;

  private final CommitGate commitGate;
  private final CommandTimer timer;
  private final Invocation call;

  // By command id, the specs that name keys to lock.
  private final KeySpec[][] keySpecs;
  private int keysUntilSample;

  /** See {@link KeyspaceSession} for what {@code replaying} means. */
  CommandExecutor(ServerContext server, boolean replaying) {
    this.server = server;
    propagation = new PropagationBuffer(server.journal());
    keyspace =
        replaying
            ? server.keyspace().newReplaySession(propagation)
            : server.keyspace().newSession(propagation);
    stats = server.stats().newThreadStats();
    admission = new Admission(server, keyspace);
    commitGate = server.commitGate();
    timer = new CommandTimer(stats, server.slowLog());
    keySpecs =
        server.commands().all().stream()
            .map(
                each ->
                    each.command().keySpecs().stream()
                        .filter(KeySpec::namesKeys)
                        .toArray(KeySpec[]::new))
            .toArray(KeySpec[][]::new);
    call = new Invocation(this, null);
  }

  /** Adds a request's keys to the thread's batch. A request of the wrong arity has none. */
  void addKeys(@Nullable RegisteredCommand registered, Request request) {
    if (registered == null || !registered.command().accepts(request.size())) {
      return;
    }
    for (KeySpec spec : keySpecs[registered.id()]) {
      int first = spec.first(request);
      if (first != KeySpec.ABSENT) {
        for (int argument = first, last = spec.last(request, first);
            argument <= last;
            argument += spec.step()) {
          addKey(request.bytes(), request.offset(argument), request.length(argument));
        }
      }
    }
  }

  /** Starts on a batch of a session's requests. */
  void begin(Session session) {
    call.setSession(session);
    admission.refresh(session);
    session.info().markActive(timer.restart());
  }

  /** Runs a request that is in no batch. */
  void runAlone(Session session, Request request) {
    RegisteredCommand registered = server.commands().find(request);
    try {
      addKeys(registered, request);
      begin(session);
      run(registered, request, 0, keyspace.keys().size(), /* repeats= */ false);
    } finally {
      keyspace.keys().clear();
    }
  }

  /**
   * Runs, queues or refuses a request, whose keys are {@code firstKey} to {@code endKey} of the
   * batch, exclusive.
   *
   * @param registered null if the command is unknown
   * @param repeats whether the next request is the same command
   */
  void run(
      @Nullable RegisteredCommand registered,
      Request request,
      int firstKey,
      int endKey,
      boolean repeats) {
    Session session = call.session();
    try {
      if (registered == null) {
        throw CommandException.unknownCommand(request);
      }
      session.info().setLastCommand(registered.command().name());
      admission.admit(registered, request, session);
      if (session.transaction().isOpen() && !registered.command().is(Trait.NEVER_QUEUED)) {
        queue(request, session);
      } else {
        runLocked(registered, request, firstKey, endKey, repeats);
      }
    } catch (CommandException e) {
      reject(registered, request, e);
    }
    if (firstKey == endKey) {
      admission.refresh(session);
    }
    if (session.subscriber().isSubscribed()) {
      session.deliverMessages(reply);
    }
  }

  /** Runs the handler of a command whose locks are held, and propagates and times it. */
  void invoke(
      Invocation with,
      RegisteredCommand registered,
      Request request,
      int firstKey,
      int endKey,
      boolean repeats) {
    long startNanos = timer.startNanos();
    long changesBefore = keyspace.changes();
    with.moveTo(registered.command(), request, firstKey, endKey);
    try {
      boolean completed = handle(with, registered);
      if (keyspace.changes() != changesBefore && registered.command().is(Flag.WRITE)) {
        stats.add(ThreadStats.Count.CHANGES, keyspace.changes() - changesBefore);
        if (with.isPropagating()) {
          with.propagate(completed);
        }
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      if (keyspace.changes() != changesBefore) {
        propagation.markIncomplete();
      }
      throw e;
    } finally {
      with.clear();
    }
    timer.ended(registered, with, startNanos, repeats);
  }

  /**
   * Makes the session's replies wait for every write that could be seen under the locks now held.
   */
  void holdReplyForWrites(Session session, boolean readsAnyKey) {
    if (commitGate.isActive()) {
      keyspace.publishWrites();
      session.dependOn(admission.latestVisibleWrite(readsAnyKey));
    }
  }

  void replyWithError(String error) {
    stats.error(error);
    reply.error(error);
  }

  @Override
  public void close() {
    keyspace.close();
    server.stats().retire(stats);
  }

  private void addKey(byte[] bytes, int offset, int length) {
    keyspace.keys().add(bytes, offset, length);
    if (--keysUntilSample < 0) {
      keysUntilSample = KeySampler.gap();
      server.sampler().offer(bytes, offset, length);
    }
  }

  private void queue(Request request, Session session) {
    CommandException.checkTransactionSize(session, session.transaction().costOf(request));
    session.transaction().add(request);
    reply.status("QUEUED");
  }

  private void runLocked(
      RegisteredCommand registered, Request request, int firstKey, int endKey, boolean repeats) {
    Command command = registered.command();
    try {
      if (command.is(Trait.LOCKS_ALL)) {
        keyspace.lockAll();
      } else {
        keyspace.lockKeys(firstKey, endKey);
      }
      admission.admitUnderLocks(command, call.session());
      try {
        invoke(call, registered, request, firstKey, endKey, repeats);
      } finally {
        holdReplyForWrites(call.session(), Admission.readsAnyKey(command));
      }
    } finally {
      keyspace.finish();
    }
  }

  /** Runs the handler, and tells whether it came to its end. */
  private boolean handle(Invocation with, RegisteredCommand registered) {
    try {
      requireNonNull(registered.command().handler()).handle(with);
      return true;
    } catch (CommandException e) {
      replyWithError(e.reply());
    } catch (OutOfPagesException e) {
      replyWithError("OOM command not allowed: " + e.getMessage());
    }
    stats.count(registered.id(), ThreadStats.PerCommand.FAILED);
    return false;
  }

  private void reject(
      @Nullable RegisteredCommand registered, Request request, CommandException refusal) {
    Session session = call.session();
    if (isHttp(request)) {
      LOG.warn(
          "Dropped {}, which sent an HTTP request to the data port",
          session.channel().remoteName());
      session.closeAfterReplies();
      return;
    }
    session.transaction().failIfOpen();
    if (registered != null) {
      stats.count(registered.id(), ThreadStats.PerCommand.REJECTED);
      if (registered.command().is(Trait.ENDS_TRANSACTION)) {
        session.discardTransaction(keyspace);
        refusal = refusal.asAbortedTransaction();
      }
    }
    replyWithError(refusal.reply());
  }

  /** A web page can make a browser post commands to any port, in the body of a request. */
  private static boolean isHttp(Request request) {
    return request.is(0, "post")
        || request.is(0, "host:")
        || (request.size() == 3 && (request.is(2, "http/1.1") || request.is(2, "http/1.0")));
  }
}
