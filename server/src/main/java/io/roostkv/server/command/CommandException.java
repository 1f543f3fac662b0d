package io.roostkv.server.command;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.resp.Request;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.session.Session;
import io.roostkv.server.state.Condition;
import java.util.Locale;
import java.util.stream.Stream;

/**
 * A refusal, whose message is the error reply. It is an expected outcome, so it records no stack
 * trace.
 */
public final class CommandException extends RuntimeException {
  public static final String STALE =
      "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.";

  private static final long serialVersionUID = 1;

  /** How much of a client's argument an error quotes. */
  static final int EXCERPT_BYTES = 128;

  private final boolean counted;

  /** An error whose {@code reply} starts with its code, such as ERR. */
  public CommandException(String reply) {
    this(reply, false);
  }

  private CommandException(String reply, boolean counted) {
    super(reply, null, false, false);
    this.counted = counted;
  }

  /** The error of a script's command, which the script passes on. */
  public static CommandException alreadyCounted(String reply) {
    return new CommandException(reply, true);
  }

  /** Whether the statistics have this error already. */
  public boolean isCounted() {
    return counted;
  }

  /** Throws an ERR with this text if something is {@code wrong}. */
  public static void refuseIf(boolean wrong, String error) {
    if (wrong) {
      throw new CommandException("ERR " + error);
    }
  }

  /**
   * Refuses {@code what} on a cluster's node, if it {@code applies}. Replayed commands are exempt,
   * because the AOF may date from before the server joined a cluster.
   */
  public static void refuseInCluster(Call call, String what, boolean applies) {
    refuseIf(
        applies && call.holds(Condition.CLUSTERED) && call.session().role() != Session.Role.PRIMARY,
        what + " is not allowed in cluster mode");
  }

  public static CommandException syntax() {
    return new CommandException("ERR syntax error");
  }

  public static CommandException notAnInteger() {
    return new CommandException("ERR value is not an integer or out of range");
  }

  public static CommandException wrongArity(Command command) {
    return new CommandException(
        "ERR wrong number of arguments for '" + command.name() + "' command");
  }

  /** Refuses a subcommand that has more than {@code most} arguments, counting its two names. */
  public static void checkSubcommandSize(Call call, int most) {
    if (call.size() > most) {
      throw subcommandSyntax(call);
    }
  }

  public static CommandException subcommandSyntax(Call call) {
    return new CommandException(
        "ERR unknown subcommand or wrong number of arguments for '"
            + call.excerpt(1)
            + "'. Try "
            + call.excerpt(0).toUpperCase(Locale.ROOT)
            + " HELP.");
  }

  public static CommandException wrongType() {
    return new CommandException(
        "WRONGTYPE Operation against a key holding the wrong kind of value");
  }

  public static CommandException unknownCommand(Request request) {
    var arguments = new StringBuilder();
    for (int i = 1; i < request.size() && arguments.length() < EXCERPT_BYTES; i++) {
      String argument = request.excerpt(i, EXCERPT_BYTES - arguments.length());
      arguments.append('\'').append(argument).append("' ");
    }
    return new CommandException(
        "ERR unknown command '"
            + request.excerpt(0, EXCERPT_BYTES)
            + (request.size() > 1 ? "', with args beginning with: " : "'")
            + arguments);
  }

  public static CommandException unknownSubcommand(Command parent, Request request) {
    return new CommandException(
        "ERR unknown subcommand '"
            + request.excerpt(1, EXCERPT_BYTES)
            + "'. Try "
            + parent.name().toUpperCase(Locale.ROOT)
            + " HELP.");
  }

  public String reply() {
    return requireNonNull(getMessage());
  }

  /** This refusal, as the reason why a whole transaction does not run. */
  public CommandException asAbortedTransaction() {
    // Clients must see these codes, to know where to try again.
    if (Stream.of("MOVED ", "CROSSSLOT ", "CLUSTERDOWN ", "REDIRECT ")
        .anyMatch(reply()::startsWith)) {
      return this;
    }
    return new CommandException(
        "EXECABORT Transaction discarded because of: " + reply().replaceFirst("^ERR ", ""));
  }

  /**
   * Refuses to add to a connection's queued commands and watches, if they would then be too large.
   */
  public static void checkTransactionSize(Session session, long addedBytes) {
    if (session.transaction().bytes() + session.watches().bytes() + addedBytes
        > RequestParser.MAX_REQUEST_BYTES) {
      throw new CommandException(
          "ERR a transaction is limited to " + RequestParser.MAX_REQUEST_BYTES + " bytes");
    }
  }
}
