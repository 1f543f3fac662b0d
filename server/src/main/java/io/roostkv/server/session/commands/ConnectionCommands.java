package io.roostkv.server.session.commands;

import static io.roostkv.server.command.Flag.ALLOW_BUSY;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.NO_AUTH;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.ALL_SHARDS;
import static io.roostkv.server.command.Tip.ALL_SUCCEEDED;
import static io.roostkv.server.command.Trait.CHECKS_DISK;
import static io.roostkv.server.command.Trait.NEVER_QUEUED;
import static io.roostkv.server.command.Trait.REPLAYABLE;
import static io.roostkv.server.command.Trait.WHILE_SUBSCRIBED;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.command.AccessControl;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.CommandModule;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.config.Version;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.state.Condition;
import java.util.List;

/** Commands about the connection itself. */
public record ConnectionCommands(AccessControl access, Clients clients, CommandTable commands) {

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.CONNECTION,
        Command.of("PING [message]", "Returns PONG, or its argument.")
            .flags(FAST)
            .traits(WHILE_SUBSCRIBED, CHECKS_DISK, REPLAYABLE)
            .tips(ALL_SHARDS, ALL_SUCCEEDED)
            .handledBy(ConnectionCommands::ping),
        Command.of("ECHO message", "Returns its argument.")
            .flags(LOADING, STALE, FAST)
            .handledBy(ConnectionCommands::echo),
        Command.of(
                "HELLO [protocol [AUTH user password] [SETNAME name]]",
                "Chooses the protocol and describes the server.")
            .flags(NOSCRIPT, LOADING, STALE, FAST, NO_AUTH, ALLOW_BUSY)
            .secrets((request, argument) -> argument > 2)
            .handledBy(this::hello),
        Command.of("AUTH password_or_user [password]", "Gives the password.")
            .flags(NOSCRIPT, LOADING, STALE, FAST, NO_AUTH, ALLOW_BUSY)
            .secrets((request, argument) -> true)
            .handledBy(this::auth),
        Command.of("SELECT index", "Changes the database.")
            .flags(LOADING, STALE, FAST)
            .traits(REPLAYABLE)
            .handledBy(ConnectionCommands::select),
        Command.of("RESET", "Puts the connection back as it was when new.")
            .flags(NOSCRIPT, LOADING, STALE, FAST, NO_AUTH, ALLOW_BUSY)
            .traits(WHILE_SUBSCRIBED, NEVER_QUEUED)
            .handledBy(this::reset),
        Command.of("QUIT [...]", "Closes the connection.")
            .flags(NOSCRIPT, LOADING, STALE, FAST, NO_AUTH, ALLOW_BUSY)
            .traits(WHILE_SUBSCRIBED, NEVER_QUEUED)
            .handledBy(ConnectionCommands::quit));
  }

  private static void ping(Call call) {
    if (call.size() > 2) {
      throw CommandException.wrongArity(call.command());
    } else if (call.session().isInSubscriberMode()) {
      call.reply()
          .bulks(
              List.of("pong".getBytes(US_ASCII), call.size() == 2 ? call.bytes(1) : new byte[0]));
    } else if (call.size() == 2) {
      echo(call);
    } else {
      call.reply().status("PONG");
    }
  }

  private static void echo(Call call) {
    Request request = call.request();
    call.reply().bulk(request.bytes(), request.offset(1), request.length(1));
  }

  private void hello(Call call) {
    int protocol = call.size() > 1 ? protocol(call) : call.session().protocol();
    int credentials = 0;
    String name = call.session().info().name();
    for (int i = 2; i < call.size(); i++) {
      if (call.is(i, "auth") && i + 2 < call.size()) {
        credentials = i + 1;
        i += 2;
      } else if (call.is(i, "setname") && i + 1 < call.size()) {
        name = ClientCommands.label(call, ++i, "Client names");
      } else {
        throw new CommandException("ERR Syntax error in HELLO option '" + call.excerpt(i) + "'");
      }
    }
    if (credentials > 0) {
      access.logIn(call.session(), call.bytes(credentials), call.bytes(credentials + 1));
    } else if (!call.session().isAuthenticated()) {
      throw new CommandException(
          "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time");
    }
    call.session().info().setName(name);
    call.useProtocol(protocol);

    ReplyWriter reply = call.reply();
    reply.map(7);
    reply.field("server").bulk("redis");
    reply.field("version").bulk(Version.REDIS);
    reply.field("proto").integer(protocol);
    reply.field("id").integer(call.session().id());
    reply.field("mode").bulk(call.holds(Condition.CLUSTERED) ? "cluster" : "standalone");
    reply.field("role").bulk(call.holds(Condition.REPLICA) ? "replica" : "master");
    CommandModule.list(commands.modules(), reply.field("modules"));
  }

  private void auth(Call call) {
    if (call.size() > 3) {
      throw CommandException.syntax();
    } else if (call.size() == 2 && !access.users().defaultUser().permissions().needsPassword()) {
      throw new CommandException(
          "ERR AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?");
    }
    access.logIn(
        call.session(),
        call.size() == 3 ? call.bytes(1) : "default".getBytes(US_ASCII),
        call.bytes(call.size() - 1));
    call.reply().ok();
  }

  private static int protocol(Call call) {
    long version =
        call.integer(1, Long.MIN_VALUE, "ERR Protocol version is not an integer or out of range");
    if (version != 2 && version != 3) {
      throw new CommandException("NOPROTO unsupported protocol version");
    }
    return (int) version;
  }

  private static void select(Call call) {
    CommandException.refuseInCluster(call, "SELECT", call.integer(1) != 0);
    call.session().select(call.database(1));
    call.reply().ok();
  }

  private void reset(Call call) {
    Session session = call.session();
    session.discardTransaction(call.keyspace());
    clients.unsubscribe(session);
    session.deliverMessages(call.reply());

    session.setReplyMode(Session.ReplyMode.ON);
    call.reply().setSilent(false);
    session.info().setName("");
    session.logOut(access.users());

    session.setEvictable(true);
    session.setTouchesKeys(true);
    session.setReadsFromReplica(false);
    session.select(0);
    call.useProtocol(2);
    call.reply().status("RESET");
  }

  private static void quit(Call call) {
    call.reply().ok();
    call.session().closeAfterReplies();
  }
}
