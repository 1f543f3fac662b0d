package io.roostkv.server.exec;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.acl.Denial;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.Origin;
import io.roostkv.server.command.Trait;
import io.roostkv.server.exec.Refusal.Postponed;
import io.roostkv.server.exec.Refusal.Rejected;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Session;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import org.jspecify.annotations.Nullable;

/**
 * Runs the {@link Check}s for one thread's commands. Usually none is due, and then admission is one
 * AND before the locks and one under them.
 */
final class Admission {
  private final ServerState state;
  private final Execution.Guards guards;
  private final Evictor evictor;
  private final Publisher publisher;
  private final KeyspaceSession keyspace;
  private final @Nullable SlotRouting routing;

  // Whether eviction has failed to make room for the running command. A script cannot evict while
  // it holds its locks, so its commands go by this.
  private boolean memoryIsFull;

  Admission(
      ServerState state,
      Execution.Guards guards,
      @Nullable SlotRouting routing,
      KeyspaceSession keyspace,
      Publisher publisher) {
    this.state = state;
    this.guards = guards;
    this.routing = routing;
    this.keyspace = keyspace;
    this.publisher = publisher;
    evictor = guards.evictor();
  }

  /**
   * The checks that a session's own state arms. Of its own commands, only one without keys can
   * change them. Another client's ACL SETUSER takes effect when this is next called.
   */
  static long armedBy(Session session) {
    return Check.AUTHENTICATION.bitIf(!session.isAuthenticated())
        | Check.NO_MULTI.bitIf(session.transaction().isOpen())
        | Check.ACL.bitIf(session.user().isRestricted())
        | Check.REDIRECT.bitIf(session.followsRedirects())
        | Check.MONITOR.bitIf(session.isMonitor())
        | Check.SUBSCRIBED.bitIf(session.isInSubscriberMode());
  }

  /** Runs the checks that need no lock, and makes room in memory. No lock may be held. */
  @Nullable Refusal beforeLocks(Invocation call) {
    long checks = call.checks & call.checksBeforeLocks;
    long due = checks & (state.bits() | call.armed);
    if ((checks & Check.MEMORY.bit) != 0) {
      memoryIsFull = !evictor.hasRoom(call.neededBytes());
      due |= Check.MEMORY.bitIf(memoryIsFull);
    }
    return due == 0 ? null : firstRefusal(call, due);
  }

  @Nullable Refusal underLocks(Invocation call) {
    long armed = state.bits() | call.armed | Check.KILLED.bitIf(call.session().isKilled());
    long due = call.checks & call.checksUnderLocks & armed;
    return due == 0 ? null : firstRefusal(call, due);
  }

  boolean isMemoryFull() {
    return memoryIsFull;
  }

  /** The refusal for a command that cannot get its locks, because a script has kept them. */
  Rejected busy() {
    return new Rejected(Check.BUSY, guards.busyScripts().refusal().reply());
  }

  /** Runs each check for the command, and then for the commands that it would run as EXEC. */
  private @Nullable Refusal firstRefusal(Invocation call, long due) {
    Refusal refusal = null;
    while (due != 0 && refusal == null) {
      Check check = Check.firstOf(due);
      due &= ~check.bit;
      refusal = runIfApplies(check, call);
      if (refusal == null && call.transaction != null && (check.bit & Check.IN_TURN) == 0) {
        refusal = call.transaction.firstRefusal(queued -> runIfApplies(check, queued));
      }
    }
    return refusal;
  }

  private @Nullable Refusal runIfApplies(Check check, Invocation call) {
    if ((call.plan.checks & check.bit) == 0 || (check == Check.ACL && isSurelyAllowed(call))) {
      return null;
    } else if (check == Check.PAUSE) {
      return isPaused(call) ? new Postponed(guards.pause().relaxation()) : null;
    } else if (check == Check.SLOT) {
      return call.script == null
          ? requireNonNull(routing).check(call)
          : call.script.checkSlot(requireNonNull(routing));
    }
    String error = errorOf(check, call);
    return error == null ? null : new Rejected(check, error);
  }

  /** The error of an armed check, or null if a closer look lets the command pass. */
  private @Nullable String errorOf(Check check, Invocation call) {
    return switch (check) {
      case AUTHENTICATION -> "NOAUTH Authentication required.";
      case NO_MULTI -> "ERR Command not allowed inside a transaction";
      case NO_SCRIPT ->
          call.command().is(Flag.NOSCRIPT) || keyspace.isReplaying()
              ? "ERR This Redis command is not allowed from script"
              : null;
      case READ_ONLY_SCRIPT -> "ERR Write commands are not allowed from read-only scripts.";
      case ACL -> checkUser(call);
      case MONITOR -> "ERR Replica can't interact with the keyspace";
      case REDIRECT -> checkRedirect(call);
      case DECLARED_KEYS -> requireNonNull(call.script).checkDeclared();
      case KILLED -> "ERR this client has been killed";
      case WRITES -> checkWriteGate(call);
      case MEMORY -> reserveMemory(call);
      case SUBSCRIBED ->
          "ERR Can't execute '"
              + call.command().name()
              + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context";
      case STALE -> checkStale(call);
      case LOADING -> "LOADING Redis is loading the dataset in memory";
      case BUSY, INCONSISTENT -> busy().error();
      case DURABILITY ->
          publisher.seesOnlyDurableWrites(call)
              ? null
              : "MISCONF The AOF cannot be written, and this reply could show a write that is not in it.";
      case PAUSE, SLOT ->
          throw new IllegalArgumentException(check + " can also postpone a command");
    };
  }

  private boolean isPaused(Invocation call) {
    return call.session().role() == Session.Role.CLIENT
        && (guards.pause().coversReads() || call.needs().mayReplicate());
  }

  private static boolean isSurelyAllowed(Invocation call) {
    Request request = call.request();
    int key = call.plan.soleKey;
    return call.plan.access != null
        && call.session()
            .user()
            .permissions()
            .surelyAllows(
                call.plan.access, request.bytes(), request.offset(key), request.length(key));
  }

  private @Nullable String checkUser(Invocation call) {
    Origin origin = call.session().transaction().isOpen() ? Origin.TRANSACTION : call.origin();
    return guards
        .access()
        .enforce(call.session(), call.request(), origin)
        .map(denial -> wordingOf(denial.reason(), call))
        .orElse(null);
  }

  /** Redis words a denial differently for each origin. */
  private static String wordingOf(Denial.Reason reason, Invocation call) {
    String denied =
        switch (reason) {
          case COMMAND ->
              "User "
                  + call.session().user().name()
                  + " has no permissions to run the '"
                  + call.command().name()
                  + "' command";
          case KEY -> "No permissions to access a key";
          case CHANNEL -> "No permissions to access a channel";
        };
    return switch (call.origin()) {
      case CLIENT -> "NOPERM " + denied;
      case TRANSACTION ->
          "NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. This command is no longer allowed for the following reason: no permission to "
              + switch (reason) {
                case COMMAND -> "execute the command or subcommand";
                case KEY -> "touch the specified keys";
                case CHANNEL -> "access one of the channels used as arguments";
              };
      case SCRIPT -> "ERR ACL failure in script: " + denied;
      case WAITER -> "NOPERM this user has lost the permissions for the command that was blocked";
    };
  }

  private @Nullable String checkRedirect(Invocation call) {
    if (!state.is(Condition.REPLICA) || state.is(Condition.CLUSTERED)) {
      return null;
    }
    boolean needsPrimary =
        call.needs().writes()
            || (call.command().is(Flag.READONLY) && !call.session().readsFromReplica());
    return needsPrimary ? guards.redirection().error().orElse(null) : null;
  }

  private @Nullable String checkWriteGate(Invocation call) {
    if (call.needs().writes()) {
      return guards.writeGate().refusal();
    }
    return call.command().is(Trait.CHECKS_DISK) && call.origin() != Origin.SCRIPT
        ? guards.writeGate().diskRefusal()
        : null;
  }

  /**
   * Evicts for a client's command, including all that it will run as EXEC or a script. Nested
   * commands cannot evict, because locks are held by then, so they reuse that outcome.
   */
  private @Nullable String reserveMemory(Invocation call) {
    if (call.origin() == Origin.CLIENT) {
      memoryIsFull = !evictor.makeRoom(keyspace, call.neededBytes());
      keyspace.forgetTime(); // Evicting may have waited for locks.
    }
    if (!memoryIsFull || !call.needs().memory()) {
      return null;
    }
    return evictor.isHeapFull()
        ? "OOM command not allowed when large values have filled the Java heap; raise -Xmx."
        : "OOM command not allowed when used memory > 'maxmemory'.";
  }

  private static @Nullable String checkStale(Invocation call) {
    if (!call.needs().freshData()) {
      return null;
    }
    return call.origin() == Origin.SCRIPT
        ? "ERR Can not execute the command on a stale replica"
        : CommandException.STALE;
  }
}
