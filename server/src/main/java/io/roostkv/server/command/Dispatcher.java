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
import org.jspecify.annotations.Nullable;

/**
 * Serves the connections of one thread.
 *
 * <p>A batch takes three passes: find the commands and hash their keys; read ahead; then have the
 * {@link Invoker} run each command in order.
 */
public final class Dispatcher {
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
    access = server.keyspace().newAccess();
    keys = access.keys();
    tally = server.traffic().newTally();
    invoker = new Invoker(server, access, tally, reply);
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
    session.transaction().close(access);
  }

  /** Answers every complete request that {@code parser} holds, until the session is closing. */
  public void serve(RequestParser parser, Session session, ReplyWriter.Sink sink) {
    reply.begin(sink, session.protocol());
    try {
      for (Batch batch; !session.isClosing() && (batch = parser.next()) != null; ) {
        runBatch(batch, session);
      }
    } catch (ProtocolException e) {
      invoker.refuse(requireNonNull(e.getMessage()));
      session.closeAfterReplies();
    } finally {
      reply.end();
    }
  }

  /** Writes the messages that wait for a subscriber. */
  public void deliver(Session session, ReplyWriter.Sink sink) {
    reply.begin(sink, session.protocol());
    try {
      session.subscriber().deliver(reply);
    } finally {
      reply.end();
    }
  }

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
        invoker.run(listings[i], request, firstKeys[i], firstKeys[i + 1]);
      }
    } finally {
      keys.clear();
      request.detach();
    }
  }
}
