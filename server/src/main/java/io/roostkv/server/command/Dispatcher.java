package io.roostkv.server.command;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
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
 * Runs the requests of one thread's connections.
 *
 * <p>A batch takes three passes: find the commands and hash their keys; read ahead; then run each
 * command in order, under the locks of its keys.
 */
public final class Dispatcher {
  private final CommandTable commands;
  private final Access access;
  private final KeyBatch keys;
  private final Tally tally;
  private final KeySampler sampler;
  private final Call call;
  private final Request request;
  private final ReplyWriter reply;

  private final @Nullable Listing[] listings = new Listing[Batch.MAX_REQUESTS];
  private final int[] firstKeys = new int[Batch.MAX_REQUESTS + 1];

  private int keysUntilSample;

  public Dispatcher(Server server) {
    sampler = server.sampler();
    commands = server.commands();
    access = server.keyspace().newAccess();
    keys = access.keys();
    tally = server.traffic().newTally();
    call = new Call(server, access, tally);
    request = call.request();
    reply = call.reply();
  }

  public Tally tally() {
    return tally;
  }

  /** Answers every complete request that {@code parser} holds, until the session is closing. */
  public void serve(RequestParser parser, Session session, ReplyWriter.Sink sink) {
    call.session = session;
    reply.begin(sink, session.protocol());
    try {
      for (Batch batch; !session.isClosing() && (batch = parser.next()) != null; ) {
        runBatch(batch, session);
      }
    } catch (ProtocolException e) {
      refuse(requireNonNull(e.getMessage()));
      session.closeAfterReplies();
    } finally {
      reply.end();
    }
  }

  private void runBatch(Batch batch, Session session) {
    request.attach(batch);
    try {
      for (int i = 0; i < batch.size(); i++) {
        request.moveTo(batch, i);
        listings[i] = prepare();
        firstKeys[i + 1] = keys.size();
      }
      keys.readAhead(session.database());
      for (int i = 0; i < batch.size() && !session.isClosing(); i++) {
        request.moveTo(batch, i);
        run(listings[i], firstKeys[i], firstKeys[i + 1]);
      }
    } finally {
      keys.clear();
      request.detach();
    }
  }

  /** Finds the current request's command, and adds its keys to the batch. */
  private @Nullable Listing prepare() {
    Listing listing = commands.find(request, 0);
    if (listing != null && listing.command().accepts(request.size())) {
      Command.Keys positions = listing.command().keys();
      int end = positions.end(request.size());
      for (int argument = positions.first(); argument < end; argument += positions.step()) {
        keys.add(request.bytes(), request.offset(argument), request.length(argument));
        if (--keysUntilSample < 0) {
          keysUntilSample = KeySampler.gap();
          sampler.offer(request.bytes(), request.offset(argument), request.length(argument));
        }
      }
    }
    return listing;
  }

  private void run(@Nullable Listing listing, int firstKey, int endKey) {
    try {
      if (listing == null) {
        throw CommandException.unknownCommand(request);
      }
      Command command = listing.command();
      Command.Handler handler = handlerOf(command);
      tally.calls[listing.index()]++;
      call.command = command;
      call.firstKey = firstKey;
      call.keyCount = endKey - firstKey;
      if (command.locksAll()) {
        access.lockAll();
      } else {
        access.lockKeys(firstKey, endKey);
      }
      handler.handle(call);
    } catch (CommandException e) {
      refuse(e.reply());
    } catch (OutOfPagesException e) {
      refuse("OOM command not allowed: " + e.getMessage());
    } finally {
      access.finish();
    }
  }

  private Command.Handler handlerOf(Command command) {
    if (!command.subcommands().isEmpty() && request.size() > 1) {
      throw CommandException.unknownSubcommand(command, request);
    }
    Command.Handler handler = command.handler();
    if (handler == null || !command.accepts(request.size())) {
      throw CommandException.wrongArity(command);
    }
    return handler;
  }

  private void refuse(String error) {
    tally.errors++;
    reply.error(error);
  }
}
