package io.roostkv.server.command;

import io.roostkv.server.keyspace.Access;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import java.util.Optional;
import java.util.Set;

/**
 * Runs commands that have already run once, from a log or a primary. Nothing refuses them, no key
 * expires under them, and their replies matter only if they are errors.
 */
public final class Replayer implements AutoCloseable {
  private final Server server;
  private final Access access;
  private final ReplyWriter reply = new ReplyWriter();
  private final Tally tally;
  private final Invoker invoker;
  private final Session session;

  /** {@code source} stands for where the commands come from, in CLIENT LIST and SLOWLOG. */
  public Replayer(Server server, Peer source) {
    this.server = server;
    var effects = new Effects(server.journal());
    access = server.keyspace().newReplayingAccess(effects);
    tally = server.traffic().newTally();
    invoker = new Invoker(server, access, effects, tally, reply);
    session = new Session(server.clients().nextId(), source, Session.Role.PRIMARY);
    session.setAuthenticated(true);
    reply.begin((bytes, length) -> {}, 2);
  }

  public Session session() {
    return session;
  }

  /** Runs a command, and gives its error if it or any command of its transaction had one. */
  public Optional<String> run(Request request) {
    CommandTable.Listing listing = server.commands().find(request, 0);
    if (listing == null || !isReplayable(listing.command())) {
      // The arguments are left out, as they are users' data.
      return Optional.of(
          "Roost cannot replay the command " + request.excerpt(0, 32).replaceAll("[^!-~]", "?"));
    }
    invoker.runAlone(session, request);
    return Optional.ofNullable(reply.takeError())
        .map(error -> listing.command().name() + " failed: " + error.replaceAll("[^ -~]", "?"));
  }

  @Override
  public void close() {
    server.keyspace().retire(access);
    server.traffic().retire(tally);
  }

  /** So that neither a file nor a primary can reconfigure or stop this server. */
  private static boolean isReplayable(Command command) {
    return command.is(Command.Flag.WRITE)
        || Set.of("select", "multi", "exec", "ping", "publish", "spublish", "pfcount")
            .contains(command.name());
  }
}
