package io.roostkv.server.command;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.command.Command.Flag;
import io.roostkv.server.command.Command.Trait;
import io.roostkv.server.command.CommandTable.Listing;
import io.roostkv.server.command.Tally.PerCommand;
import io.roostkv.server.keyspace.Access;
import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.keyspace.Watch;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Takes one command through admission, locking, its handler and the statistics. One per thread. */
final class Invoker {
  private static final Logger LOG = RateLimitedLogger.of(Invoker.class);
  private static final long FINEST_SHARED_NANOS = 1_000_000;

  private final Server server;
  private final Access access;
  private final Effects effects;
  private final Tally tally;
  private final ReplyWriter reply;
  private final Admission admission;
  private final CommitGate commitGate;
  private final Call call;
  private final List<Runnable> afterTransaction = new ArrayList<>();
  private int keysUntilSample;
  // Where one command ends the next begins, so timing costs one reading of the clock.
  private long lastNanos;
  private int untimed;

  Invoker(Server server, Access access, Effects effects, Tally tally, ReplyWriter reply) {
    this.server = server;
    this.effects = effects;
    this.access = access;
    this.tally = tally;
    this.reply = reply;
    this.admission = new Admission(server, access);
    this.commitGate = server.commitGate();
    this.call = new Call(server, access, effects, tally, reply, this);
  }

  /** Adds the keys of a request whose arity is right to the thread's batch. */
  void addKeys(Command command, Request request) {
    Signature.Keys positions = command.signature().keys();
    int end = positions.end(request, 0);
    for (int argument = positions.first(); argument < end; argument += positions.step()) {
      access.keys().add(request.bytes(), request.offset(argument), request.length(argument));
      if (--keysUntilSample < 0) {
        keysUntilSample = KeySampler.gap();
        server.sampler().offer(request.bytes(), request.offset(argument), request.length(argument));
      }
    }
  }

  /** Starts on a batch of a session's requests. */
  void begin(Session session) {
    call.session = session;
    lastNanos = System.nanoTime();
    session.lastNanos = lastNanos;
  }

  /** Runs a request that is in no batch. */
  void runAlone(Session session, Request request) {
    Listing listing = server.commands().find(request, 0);
    try {
      if (listing != null && listing.command().accepts(request.size())) {
        addKeys(listing.command(), request);
      }
      begin(session);
      run(listing, request, 0, access.keys().size(), false);
    } finally {
      access.keys().clear();
    }
  }

  /**
   * Runs or queues a request, whose keys are {@code firstKey} to {@code endKey} of the batch.
   *
   * @param repeats whether the next request is the same command
   */
  void run(@Nullable Listing listing, Request request, int firstKey, int endKey, boolean repeats) {
    Session session = call.session;
    try {
      if (listing == null) {
        throw CommandException.unknownCommand(request);
      }
      session.lastCommand = listing.command();
      admission.admit(listing.command(), request, session);
      if (session.transaction().isOpen() && !listing.command().is(Trait.NEVER_QUEUED)) {
        session.transaction().add(listing, request);
        reply.status("QUEUED");
        return;
      }
    } catch (CommandException e) {
      reject(listing, request, e.reply());
      return;
    }
    try {
      if (listing.command().is(Trait.LOCKS_ALL)) {
        access.lockAll();
      } else {
        access.lockKeys(firstKey, endKey);
      }

      String refusal = admission.refusalUnderLocks(listing.command(), session);
      if (refusal != null) {
        reject(listing, request, refusal);
        return;
      }
      try {
        invoke(listing, request, firstKey, endKey, repeats);
      } finally {
        noteDependency(listing.command());
      }
    } finally {
      access.finish();
    }
    if (session.subscriber().isSubscribed()) {
      session.subscriber().deliver(reply);
    }
  }

  /**
   * Runs a transaction's commands under all their locks at once, unless a watched key has changed.
   */
  void exec(Transaction transaction) {
    Command exec = call.command();
    List<Transaction.Queued> queue = transaction.start();
    KeyBatch keys = access.keys();
    int firstWatched = keys.size();
    transaction.watches().forEach(watch -> keys.add(watch.key(), 0, watch.key().length));
    int[] firstKeys = new int[queue.size() + 1];
    firstKeys[0] = keys.size();
    for (int i = 0; i < queue.size(); i++) {
      addKeys(queue.get(i).listing().command(), queue.get(i).request());
      firstKeys[i + 1] = keys.size();
    }
    try {
      long needed =
          queue.stream()
              .filter(queued -> queued.listing().command().is(Flag.DENYOOM))
              .mapToLong(queued -> queued.request().bytesToCopy())
              .sum();
      if (needed > 0 && !access.makeRoom(needed)) {
        throw new CommandException(aborted(Admission.NO_MEMORY));
      }
      if (queue.stream()
          .map(queued -> queued.listing().command())
          .anyMatch(command -> command.is(Trait.LOCKS_ALL) || command.is(Trait.WALKS_SHARDS))) {
        access.lockAll();
      } else {
        access.lockKeys(firstWatched, keys.size());
      }
      for (Transaction.Queued queued : queue) {
        String refusal = admission.refusalUnderLocks(queued.listing().command(), call.session);
        if (refusal != null) {
          throw new CommandException(aborted(refusal));
        }
      }
      try {
        runUnlessChanged(transaction, queue, firstWatched, firstKeys);
      } finally {
        noteDependency(exec);
        afterTransaction.forEach(Runnable::run);
        afterTransaction.clear();
      }
    } finally {
      access.finish();
      transaction.close(access);
    }
  }

  void afterTransaction(Runnable action) {
    afterTransaction.add(action);
  }

  private void runUnlessChanged(
      Transaction transaction, List<Transaction.Queued> queue, int firstWatched, int[] firstKeys) {
    int key = firstWatched;
    for (Watch watch : transaction.watches()) {
      if (access.hasChanged(watch, access.keys().get(key++))) {
        reply.nilArray();
        return;
      }
    }
    reply.array(queue.size());
    access.publishEffects();
    effects.beginTransaction();
    for (int i = 0; i < queue.size(); i++) {
      invoke(queue.get(i).listing(), queue.get(i).request(), firstKeys[i], firstKeys[i + 1], false);
    }
  }

  /** Makes the session's replies wait for every write that the command could have seen. */
  private void noteDependency(Command command) {
    if (commitGate.isActive()) {
      access.publishEffects();
      call.session.dependOn(admission.latestWriteSeenBy(command));
    }
  }

  void refuse(String error) {
    tally.error(error);
    reply.error(error);
  }

  private void reject(@Nullable Listing listing, Request request, String error) {
    if (Admission.isHttp(request)) {
      LOG.warn(
          "Dropped {}, which sent an HTTP request to the data port",
          Session.text(call.session.peer().remoteAddress()));
      call.session.closeAfterReplies();
      return;
    }
    Transaction transaction = call.session.transaction();
    transaction.doomIfOpen();
    if (listing != null) {
      tally.count(listing, PerCommand.REJECTED);
      if (listing.command().name().equals("exec")) {
        transaction.close(access);
        error = aborted(error);
      }
    }
    refuse(error);
  }

  private static String aborted(String error) {
    return "EXECABORT Transaction discarded because of: " + error.replaceFirst("^ERR ", "");
  }

  private void invoke(Listing listing, Request request, int firstKey, int endKey, boolean repeats) {
    Command command = listing.command();
    long startNanos = lastNanos;
    call.moveTo(command, request, firstKey, endKey - firstKey);
    long changesBefore = access.changes();
    try {
      boolean completed = handle(listing);
      if (access.changes() != changesBefore && command.is(Flag.WRITE)) {
        tally.add(Tally.Count.CHANGES, access.changes() - changesBefore);
        if (server.journal().isActive()) {
          effects.addOutcome(call, completed);
        }
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      if (access.changes() != changesBefore) {
        effects.markIncomplete();
      }
      throw e;
    } finally {
      call.loggedAs = null;
    }
    tally.count(listing, PerCommand.CALLS);
    untimed++;
    // Reading the clock costs a tenth of a GET, so a run of the same quick command is timed as one.
    if (repeats && command.isQuick() && !server.slowLog().wants(FINEST_SHARED_NANOS)) {
      return;
    }
    lastNanos = System.nanoTime();
    tally.timed(listing, untimed, lastNanos - startNanos);
    untimed = 0;
    if (server.slowLog().wants(lastNanos - startNanos) && !command.is(Flag.SKIP_SLOWLOG)) {
      server.slowLog().add(call, lastNanos - startNanos);
    }
  }

  /** Runs the handler, and tells whether it came to its end. */
  private boolean handle(Listing listing) {
    try {
      requireNonNull(listing.command().handler()).handle(call);
      return true;
    } catch (CommandException e) {
      refuse(e.reply());
    } catch (OutOfPagesException e) {
      refuse("OOM command not allowed: " + e.getMessage());
    }
    tally.count(listing, PerCommand.FAILED);
    return false;
  }
}
