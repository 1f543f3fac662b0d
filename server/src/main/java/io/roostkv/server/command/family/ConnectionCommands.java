package io.roostkv.server.command.family;

import static io.roostkv.server.command.Command.Flag.FAST;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.config.Version;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;

/** Commands about the connection itself. */
final class ConnectionCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          "connection",
          Command.named("PING", "Returns PONG, or its argument.")
              .arityAtLeast(1)
              .flags(FAST)
              .handledBy(ConnectionCommands::ping),
          Command.named("ECHO", "Returns its argument.")
              .arity(2)
              .flags(FAST)
              .handledBy(ConnectionCommands::echo),
          Command.named("HELLO", "Chooses the protocol and describes the server.")
              .arityAtLeast(1)
              .flags(FAST)
              .handledBy(ConnectionCommands::hello),
          Command.named("SELECT", "Changes the database.")
              .arity(2)
              .flags(FAST)
              .handledBy(ConnectionCommands::select),
          Command.named("RESET", "Puts the connection back as it was when new.")
              .arity(1)
              .flags(FAST)
              .handledBy(ConnectionCommands::reset),
          Command.named("QUIT", "Closes the connection.")
              .arityAtLeast(1)
              .flags(FAST)
              .handledBy(ConnectionCommands::quit));

  private ConnectionCommands() {}

  private static void ping(Call call) {
    switch (call.size()) {
      case 1 -> call.reply().status("PONG");
      case 2 -> echo(call);
      default -> throw CommandException.wrongArity(call.command());
    }
  }

  private static void echo(Call call) {
    Request request = call.request();
    call.reply().bulk(request.bytes(), request.offset(1), request.length(1));
  }

  private static void hello(Call call) {
    int protocol = call.size() > 1 ? protocol(call) : call.session().protocol();
    boolean knownUser = true;
    for (int i = 2; i < call.size(); i++) {
      if (call.is(i, "auth") && i + 2 < call.size()) {
        // There are no passwords, so as in Redis the default user may give any.
        knownUser = call.excerpt(i + 1).equals("default");
        i += 2;
      } else if (call.is(i, "setname") && i + 1 < call.size()) {
        checkName(call.request().copy(++i));
      } else {
        throw new CommandException("ERR Syntax error in HELLO option '" + call.excerpt(i) + "'");
      }
    }
    if (!knownUser) {
      throw new CommandException("WRONGPASS invalid username-password pair or user is disabled.");
    }
    call.useProtocol(protocol);

    ReplyWriter reply = call.reply();
    reply.map(7);
    reply.field("server").bulk("redis");
    reply.field("version").bulk(Version.REDIS);
    reply.field("proto").integer(protocol);
    reply.field("id").integer(call.session().id());
    reply.field("mode").bulk("standalone");
    reply.field("role").bulk("master");
    reply.field("modules").array(0);
  }

  private static int protocol(Call call) {
    long version;
    try {
      version = call.integer(1);
    } catch (CommandException e) {
      throw new CommandException("ERR Protocol version is not an integer or out of range");
    }
    if (version != 2 && version != 3) {
      throw new CommandException("NOPROTO unsupported protocol version");
    }
    return (int) version;
  }

  private static void checkName(byte[] name) {
    for (byte next : name) {
      if (next < '!' || next > '~') {
        throw new CommandException(
            "ERR Client names cannot contain spaces, newlines or special characters.");
      }
    }
  }

  private static void select(Call call) {
    call.session().select(call.database(1));
    call.reply().ok();
  }

  private static void reset(Call call) {
    call.session().select(0);
    call.useProtocol(2);
    call.reply().status("RESET");
  }

  private static void quit(Call call) {
    call.reply().ok();
    call.session().closeAfterReplies();
  }
}
