package io.roostkv.server.command;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.command.Command.Trait;
import io.roostkv.server.command.CommandTable.Listing;
import io.roostkv.server.command.Tally.PerCommand;
import io.roostkv.server.keyspace.Access;
import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.keyspace.Watch;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Takes one command through admission, locking, its handler and the statistics. One per thread. */
final class Invoker {
  private final Server server;
  private final Access access;
  private final Tally tally;
  private final ReplyWriter reply;
  private final Call call;
  private int keysUntilSample;
  // Where one command ends the next begins, so timing costs one reading of the clock.
  private long lastNanos;

  Invoker(Server server, Access access, Tally tally, ReplyWriter reply) {
    this.server = server;
    this.access = access;
    this.tally = tally;
    this.reply = reply;
    this.call = new Call(server, access, tally, reply, this);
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

  /** Runs or queues a request, whose keys are {@code firstKey} to {@code endKey} of the batch. */
  void run(@Nullable Listing listing, Request request, int firstKey, int endKey) {
    Session session = call.session;
    try {
      if (listing == null) {
        throw CommandException.unknownCommand(request);
      }
      session.lastCommand = listing.command();
      admit(listing.command(), request, session);
      if (session.transaction().isOpen() && !listing.command().is(Trait.NEVER_QUEUED)) {
        session.transaction().add(listing, request);
        reply.status("QUEUED");
        return;
      }
    } catch (CommandException e) {
      reject(listing, e.reply());
      return;
    }
    try {
      if (listing.command().is(Trait.LOCKS_ALL)) {
        access.lockAll();
      } else {
        access.lockKeys(firstKey, endKey);
      }
      invoke(listing, request, firstKey, endKey);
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
      if (queue.stream()
          .map(queued -> queued.listing().command())
          .anyMatch(command -> command.is(Trait.LOCKS_ALL) || command.is(Trait.WALKS_SHARDS))) {
        access.lockAll();
      } else {
        access.lockKeys(firstWatched, keys.size());
      }
      int key = firstWatched;
      for (Watch watch : transaction.watches()) {
        if (access.hasChanged(watch, keys.get(key++))) {
          reply.nilArray();
          return;
        }
      }
      reply.array(queue.size());
      for (int i = 0; i < queue.size(); i++) {
        invoke(queue.get(i).listing(), queue.get(i).request(), firstKeys[i], firstKeys[i + 1]);
      }
    } finally {
      access.finish();
      transaction.close(access);
    }
  }

  void refuse(String error) {
    tally.error(error);
    reply.error(error);
  }

  private void admit(Command command, Request request, Session session) {
    if (!command.subcommands().isEmpty() && request.size() > 1) {
      throw CommandException.unknownSubcommand(command, request);
    }
    if (!command.accepts(request.size())) {
      throw CommandException.wrongArity(command);
    }
    if (session.isConfinedToPubSub() && !command.is(Trait.WHILE_SUBSCRIBED)) {
      throw new CommandException(
          "ERR Can't execute '"
              + command.name()
              + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context");
    }
  }

  private void reject(@Nullable Listing listing, String error) {
    Transaction transaction = call.session.transaction();
    transaction.doomIfOpen();
    if (listing != null) {
      tally.count(listing, PerCommand.REJECTED);
      if (listing.command().name().equals("exec")) {
        transaction.close(access);
        error = "EXECABORT Transaction discarded because of: " + error.replaceFirst("^ERR ", "");
      }
    }
    refuse(error);
  }

  private void invoke(Listing listing, Request request, int firstKey, int endKey) {
    Command command = listing.command();
    long startNanos = lastNanos;
    call.moveTo(command, request, firstKey, endKey - firstKey);
    try {
      requireNonNull(command.handler()).handle(call);
    } catch (CommandException e) {
      tally.count(listing, PerCommand.FAILED);
      refuse(e.reply());
    } catch (OutOfPagesException e) {
      tally.count(listing, PerCommand.FAILED);
      refuse("OOM command not allowed: " + e.getMessage());
    }
    lastNanos = System.nanoTime();
    tally.ran(listing, lastNanos - startNanos);
    if (server.slowLog().wants(lastNanos - startNanos) && !command.is(Command.Flag.SKIP_SLOWLOG)) {
      server.slowLog().add(call, lastNanos - startNanos);
    }
  }
}
