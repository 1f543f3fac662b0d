package io.roostkv.server.command;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.command.CommandTable.Listing;
import io.roostkv.server.keyspace.Access;
import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.resp.Batch;
import io.roostkv.server.resp.ProtocolException;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.resp.RequestParser;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Serves the connections of one thread.
 *
 * <p>A batch takes three passes: find the commands and hash their keys; read ahead; then have the
 * {@link Invoker} run each command in order.
 */
public final class Dispatcher {
  private static final int DEFERRED_OVERHEAD_BYTES = 64;

  private final Server server;
  private final CommandTable commands;
  private final Access access;
  private final KeyBatch keys;
  private final Tally tally;
  private final Request request = new Request();
  private final ReplyWriter reply = new ReplyWriter();
  private final Invoker invoker;
  private final @Nullable Listing[] listings = new Listing[Batch.MAX_REQUESTS];
  private final int[] firstKeys = new int[Batch.MAX_REQUESTS + 1];

  public Dispatcher(Server server) {
    this.server = server;
    commands = server.commands();
    var effects = new Effects(server.journal());
    access = server.keyspace().newAccess(effects);
    keys = access.keys();
    tally = server.traffic().newTally();
    invoker = new Invoker(server, access, effects, tally, reply);
  }

  public Tally tally() {
    return tally;
  }

  public Session connect(Peer peer) {
    tally.add(Tally.Count.CONNECTIONS, 1);
    return server.clients().add(peer);
  }

  public void disconnect(Session session) {
    server.clients().remove(session);
    server.pubSub().unsubscribeAll(session.subscriber());
    session.closeAfterReplies();
    session.stopWaiting();
    session.transaction().close(access);
    Optional.ofNullable(session.outlet()).ifPresent(Outlet::close);
  }

  /** Answers every complete request that {@code parser} holds, until the session is closing. */
  public void serve(RequestParser parser, Session session, ReplyWriter.Sink sink) {
    begin(session, sink);
    session.reads++;
    try {
      for (Batch batch;
          !session.isClosing() && (batch = parser.next(limitsOf(session))) != null; ) {
        runBatch(batch, session);
      }
    } catch (ProtocolException e) {
      if (!session.isSuspended()) {
        invoker.refuse(requireNonNull(e.getMessage()));
      }
      session.closeAfterReplies();
    } finally {
      reply.end();
    }
  }

  /**
   * Sends what other threads have for a session, and runs the requests that were waiting for that.
   */
  public void resume(Session session, ReplyWriter.Sink sink) {
    begin(session, sink);
    try {
      CompletableFuture<Consumer<ReplyWriter>> later = session.laterReply;
      if (later != null && later.isDone()) {
        session.laterReply = null;
        session.withholdsReplies = false;
        later
            .exceptionally(failure -> writer -> writer.error("ERR " + failure.getMessage()))
            .join()
            .accept(reply);
      }
      while (!session.isSuspended() && !session.isClosing() && !session.deferred.isEmpty()) {
        Request next = session.deferred.remove();
        session.deferredBytes -= DEFERRED_OVERHEAD_BYTES + next.bytesToCopy();
        invoker.runAlone(session, next);
      }
      session.subscriber().deliver(reply);
    } finally {
      reply.end();
    }
    Optional.ofNullable(session.outlet()).ifPresent(outlet -> outlet.drainTo(sink));
  }

  private void begin(Session session, ReplyWriter.Sink sink) {
    reply.begin(sink, session.protocol());
    if (session.role() == Session.Role.REPLICA) {
      reply.mute();
    }
  }

  private RequestParser.Limits limitsOf(Session session) {
    if (!session.isAuthenticated() && !server.password().isRequired()) {
      session.setAuthenticated(true);
    }
    return session.isAuthenticated()
        ? server.clients().limits().requests()
        : RequestParser.Limits.STRANGER;
  }

  private void defer(Session session) {
    session.deferredBytes += DEFERRED_OVERHEAD_BYTES + request.bytesToCopy();
    if (session.deferredBytes > limitsOf(session).requestBytes()) {
      session.closeAfterReplies();
    } else {
      session.deferred.add(request.copy());
    }
  }

  @SuppressWarnings("ReferenceEquality") // Each command has one listing.
  private void runBatch(Batch batch, Session session) {
    request.attach(batch);
    try {
      for (int i = 0; i < batch.size(); i++) {
        request.moveTo(batch, i);
        Listing listing = commands.find(request, 0);
        if (listing != null && listing.command().accepts(request.size())) {
          invoker.addKeys(listing.command(), request);
        }
        listings[i] = listing;
        firstKeys[i + 1] = keys.size();
      }
      invoker.begin(session);
      keys.readAhead(session.database());
      for (int i = 0; i < batch.size() && !session.isClosing(); i++) {
        request.moveTo(batch, i);
        if (session.isSuspended()) {
          defer(session);
        } else {
          invoker.run(
              listings[i],
              request,
              firstKeys[i],
              firstKeys[i + 1],
              i + 1 < batch.size() && listings[i + 1] == listings[i]);
        }
      }
    } finally {
      keys.clear();
      request.detach();
    }
  }
}
