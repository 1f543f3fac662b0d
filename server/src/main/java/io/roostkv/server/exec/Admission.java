package io.roostkv.server.exec;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.acl.Denial;
import io.roostkv.server.command.AccessControl;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.command.Trait;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Session;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Decides whether a command may run.
 *
 * <p>The checks are a list in Redis's order, so that the same error wins when several apply. Each
 * names the commands that it is for, and the state in which it refuses them. That state is looked
 * at once per batch, which lets nearly every command pass all the checks with one AND.
 */
final class Admission {
  static final String OUT_OF_MEMORY = "OOM command not allowed when used memory > 'maxmemory'.";
  static final String STALE =
      "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.";
  private static final String UNSAFE =
      "MISCONF The AOF cannot be written, and this reply could show a write that is not in it.";

  /**
   * One reason to refuse commands.
   *
   * @param isArmed whether it may refuse one of this session's commands now. Only a command without
   *     keys, or another thread, may turn this from false to true
   * @param enforce throws the refusal, unless a closer look lets the command pass
   */
  private record Check(Predicate<Command> appliesTo, Predicate<Session> isArmed, Rule enforce) {}

  private interface Rule {
    void apply(Command command, Request request, Session session);
  }

  private final ServerContext server;
  private final Keyspace data;
  private final Journal journal;
  private final WriteGate writeGate;
  private final CommitGate commitGate;
  private final Evictor evictor;
  private final KeyspaceSession keyspace;
  private final List<Check> checks;

  // Sets of checks, with a bit for each: the one on memory, and those that are armed.

  private final int memoryCheck;
  private int armed;

  private boolean scriptHasMemory;

  Admission(ServerContext server, KeyspaceSession keyspace) {
    this.server = server;
    this.keyspace = keyspace;
    data = server.keyspace();
    journal = server.journal();
    writeGate = server.writeGate();
    commitGate = server.commitGate();
    evictor = server.evictor();
    // Any write can fill the memory, so admit() arms this check for each command by itself.
    var memory =
        new Check(
            command -> command.is(Flag.DENYOOM),
            session -> false,
            (command, request, session) -> reserveMemory(request.bytesToCopy()));
    checks = checksInOrder(memory);
    memoryCheck = 1 << checks.indexOf(memory);
  }

  private List<Check> checksInOrder(Check memory) {
    return List.of(
        new Check(
            command -> !command.is(Flag.NO_AUTH),
            session -> !session.isAuthenticated(),
            refuseWith("NOAUTH Authentication required.")),
        new Check(
            command -> command.is(Flag.NO_MULTI),
            session -> session.transaction().isOpen(),
            refuseWith("ERR Command not allowed inside a transaction")),
        new Check(
            command -> true,
            session -> session.user().isRestricted(),
            (command, request, session) -> checkUser(command, request, session)),
        new Check(
            command ->
                command.is(Flag.WRITE)
                    || command.is(Flag.READONLY)
                    || command.is(Trait.MAY_REPLICATE),
            Session::isMonitor,
            refuseWith("ERR Replica can't interact with the keyspace")),
        new Check(
            command -> command.is(Flag.WRITE) || command.is(Trait.CHECKS_DISK),
            session -> writeGate.refusal() != null,
            (command, request, session) -> checkWriteGate(command, session)),
        memory,
        new Check(
            command -> !command.is(Trait.WHILE_SUBSCRIBED),
            Session::isInSubscriberMode,
            (command, request, session) -> {
              throw CommandException.notWhileSubscribed(command);
            }),
        new Check(
            command -> !command.is(Flag.STALE),
            session -> server.isStale() && session.role() != Session.Role.PRIMARY,
            refuseWith(STALE)),
        new Check(
            command -> !command.is(Flag.LOADING),
            session -> server.keyspace().isLoading() && session.role() != Session.Role.PRIMARY,
            refuseWith("LOADING Redis is loading the dataset in memory")),
        new Check(
            command -> !command.is(Flag.ALLOW_BUSY),
            session -> server.busyScripts().isAnyBusy() && session.role() != Session.Role.PRIMARY,
            (command, request, session) -> {
              throw server.busyScripts().refusal();
            }));
  }

  /** The checks that apply to a command, for its {@link CommandPlan}. */
  int checksFor(Command command) {
    return select(check -> check.appliesTo.test(command));
  }

  /** Whether a request of the right arity is sure to pass {@link #admit}. */
  boolean passesAtOnce(CommandPlan plan, Request request) {
    return (plan.checks & armed) == 0 && !lacksMemory(plan, request);
  }

  /**
   * Looks at the state that the checks depend on. It is called for each batch, and after each
   * command without keys.
   */
  void refresh(Session session) {
    armed = 0;
    for (int i = 0; i < checks.size(); i++) {
      armed |= checks.get(i).isArmed.test(session) ? 1 << i : 0;
    }
  }

  /**
   * Runs the checks. They may evict, so no lock may be held.
   *
   * @throws CommandException if the command is refused
   */
  void admit(CommandPlan plan, Request request, Session session) {
    Command command = plan.command;
    if (!command.subcommands().isEmpty() && request.size() > 1) {
      throw CommandException.unknownSubcommand(command, request);
    }
    if (!plan.accepts(request)) {
      throw CommandException.wrongArity(command);
    }
    int due = plan.checks & (lacksMemory(plan, request) ? armed | memoryCheck : armed);
    for (; due != 0; due &= due - 1) {
      checks.get(Integer.numberOfTrailingZeros(due)).enforce.apply(command, request, session);
    }
  }

  /**
   * Whether a request has to wait for the end of a pause. One that is wrong in form, or denied,
   * need not.
   */
  boolean isPaused(CommandPlan plan, Request request, Session session) {
    if (!server.pause().isActive()
        || session.role() != Session.Role.CLIENT
        || !session.isAuthenticated()
        || !plan.accepts(request)
        || plan.command.is(Trait.REPLICATION)
        || server.access().check(session.user(), request).isPresent()) {
      return false;
    }
    return server.pause().coversReads()
        || plan.command.mayReplicate(server, request)
        || (plan.command.is(Trait.ENDS_TRANSACTION)
            && session.transaction().commands().stream()
                .anyMatch(
                    queued ->
                        requireNonNull(server.commands().find(queued))
                            .command()
                            .mayReplicate(server, queued)));
  }

  private void checkUser(Command command, Request request, Session session) {
    Denial denial =
        server
            .access()
            .enforce(
                session,
                request,
                session.transaction().isOpen()
                    ? AccessControl.Origin.MULTI
                    : AccessControl.Origin.TOPLEVEL)
            .orElse(null);
    if (denial != null) {
      throw new CommandException(
          "NOPERM this user has no permissions to "
              + switch (denial.reason()) {
                case COMMAND -> "run the '" + command.name() + "' command";
                case KEY -> "access one of the keys used as arguments";
                case CHANNEL -> "access one of the channels used as arguments";
              });
    }
  }

  /** Evicts if need be, so no lock may be held. */
  void reserveMemory(long bytes) {
    if (!evictor.makeRoom(keyspace, bytes)) {
      throw new CommandException(OUT_OF_MEMORY);
    }
  }

  /**
   * A script cannot evict while it holds its locks, so room is made first. Whether a lack of it
   * matters depends on what the script does.
   */
  void reserveMemoryForScript(long bytes) {
    scriptHasMemory = evictor.makeRoom(keyspace, bytes);
  }

  boolean scriptHasMemory() {
    return scriptHasMemory;
  }

  /**
   * Checks what other threads may have changed before the command got its locks: the server may
   * have become a replica, the client may have been killed, or the AOF may have failed.
   */
  void admitUnderLocks(CommandPlan plan, Session session) {
    if (data.isInconsistent()) {
      throw server.busyScripts().refusal();
    }
    if (session.isKilled() || writeGate.refusal() != null) {
      checkWriteGate(plan.command, session);
    }
    if (commitGate.isFailing()
        && session.role() != Session.Role.PRIMARY
        && !commitGate.isSafe(latestVisibleWrite(plan.readsAnyKey))) {
      throw new CommandException(UNSAFE);
    }
  }

  /**
   * Whether a command that holds its locks can neither be refused, nor has to be journalled or to
   * wait for the commit gate.
   */
  boolean needsNothingUnderLocks(CommandPlan plan, Session session) {
    return !data.isInconsistent()
        && (plan.writes
            ? !journal.isActive() && writeGate.refusal() == null && !session.isKilled()
            : !commitGate.isActive());
  }

  /** The journal position of the latest write that a command which holds its locks can see. */
  long latestVisibleWrite(boolean readsAnyKey) {
    return readsAnyKey ? journal.position() : keyspace.latestWrite();
  }

  private void checkWriteGate(Command command, Session session) {
    String refusal = session.isKilled() ? "ERR this client has been killed" : writeGate.refusal();
    if (refusal == null || session.role() == Session.Role.PRIMARY) {
      return;
    }
    String error =
        command.is(Flag.WRITE)
            ? refusal
            : command.is(Trait.CHECKS_DISK) ? writeGate.diskRefusal() : null;
    if (error != null) {
      throw new CommandException(error);
    }
  }

  private boolean lacksMemory(CommandPlan plan, Request request) {
    return plan.needsMemory && !evictor.hasRoom(request.bytesToCopy());
  }

  private int select(Predicate<Check> wanted) {
    return IntStream.range(0, checks.size())
        .filter(i -> wanted.test(checks.get(i)))
        .map(i -> 1 << i)
        .sum();
  }

  private static Rule refuseWith(String error) {
    return (command, request, session) -> {
      throw new CommandException(error);
    };
  }
}
