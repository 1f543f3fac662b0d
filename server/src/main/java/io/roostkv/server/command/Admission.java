package io.roostkv.server.command;

import io.roostkv.server.command.Command.Flag;
import io.roostkv.server.command.Command.Trait;
import io.roostkv.server.keyspace.Access;
import io.roostkv.server.resp.Request;
import org.jspecify.annotations.Nullable;

/** Whether a command may run. The checks come in Redis's order, so the same error wins. */
final class Admission {
  static final String NO_MEMORY = "OOM command not allowed when used memory > 'maxmemory'.";

  private static final String UNSAFE =
      "MISCONF The AOF cannot be written, and this reply could show a write that is not in it.";

  private final Server server;
  private final WriteGate writeGate;
  private final Access access;

  Admission(Server server, Access access) {
    this.server = server;
    this.writeGate = server.writeGate();
    this.access = access;
  }

  /**
   * Makes room for a write, so no lock may be held.
   *
   * @throws CommandException if the command is refused
   */
  void admit(Command command, Request request, Session session) {
    if (!command.subcommands().isEmpty() && request.size() > 1) {
      throw CommandException.unknownSubcommand(command, request);
    }
    if (!command.accepts(request.size())) {
      throw CommandException.wrongArity(command);
    }
    if (!session.isAuthenticated() && !command.is(Flag.NO_AUTH)) {
      throw new CommandException("NOAUTH Authentication required.");
    }
    if (session.transaction().isOpen() && command.is(Flag.NO_MULTI)) {
      throw new CommandException("ERR Command not allowed inside a transaction");
    }
    String refusal = writeRefusal(command, session);
    if (refusal != null) {
      throw new CommandException(refusal);
    }
    if (command.is(Flag.DENYOOM) && !access.makeRoom(request.bytesToCopy())) {
      throw new CommandException(NO_MEMORY);
    }
    if (session.isConfinedToPubSub() && !command.is(Trait.WHILE_SUBSCRIBED)) {
      throw new CommandException(
          "ERR Can't execute '"
              + command.name()
              + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context");
    }
    if (server.keyspace().isLoading()
        && !command.is(Flag.LOADING)
        && session.role() != Session.Role.PRIMARY) {
      throw new CommandException("LOADING Redis is loading the dataset in memory");
    }
  }

  /**
   * What only the command's locks can settle. Meanwhile the server may have become a replica, or
   * the client been killed.
   */
  @Nullable String refusalUnderLocks(Command command, Session session) {
    String refusal = writeRefusal(command, session);
    CommitGate gate = server.commitGate();
    if (refusal == null
        && gate.isFailing()
        && session.role() != Session.Role.PRIMARY
        && !gate.isSafe(latestWriteSeenBy(command))) {
      return UNSAFE;
    }
    return refusal;
  }

  /** The journal position of the latest write that a command which holds its locks can see. */
  long latestWriteSeenBy(Command command) {
    boolean readsAnyKey = command.is(Trait.WALKS_SHARDS) && command.is(Flag.READONLY);
    return readsAnyKey ? server.journal().position() : access.latestWrite();
  }

  private @Nullable String writeRefusal(Command command, Session session) {
    String refusal = session.dropped ? "ERR this client has been killed" : writeGate.refusal();
    if (refusal == null || session.role() == Session.Role.PRIMARY) {
      return null;
    }
    return command.is(Flag.WRITE)
        ? refusal
        : command.is(Trait.CHECKS_DISK) ? writeGate.diskRefusal() : null;
  }

  /** A web page can make a browser post commands to any port, in the body of a request. */
  static boolean isHttp(Request request) {
    return request.is(0, "post")
        || request.is(0, "host:")
        || (request.size() == 3 && (request.is(2, "http/1.1") || request.is(2, "http/1.0")));
  }
}
