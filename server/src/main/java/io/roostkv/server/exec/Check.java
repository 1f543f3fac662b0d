package io.roostkv.server.exec;

import static io.roostkv.server.command.Origin.CLIENT;
import static io.roostkv.server.command.Origin.SCRIPT;
import static io.roostkv.server.command.Origin.TRANSACTION;
import static io.roostkv.server.command.Origin.WAITER;

import io.roostkv.server.command.Command;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.Origin;
import io.roostkv.server.command.Trait;
import io.roostkv.server.state.Condition;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Every reason for which a command can be refused or held back. When several apply, the one
 * declared first wins.
 *
 * <p>Each check has a bit. Three masks decide whether it runs: the checks that apply to the
 * command, those for its {@link Origin}, and those that are armed now. A check that the server arms
 * has the bit of its {@link Condition}, so {@code ServerState.bits()} serves as a mask without
 * conversion. The others are armed by the session or by the running script.
 *
 * <p>The commands of a transaction pass a client's checks twice: when they are queued, and all
 * together with their EXEC. Only a check that names {@link Origin#TRANSACTION} is left until each
 * command runs, and then fails that command alone.
 */
enum Check {
  AUTHENTICATION(When.BEFORE_LOCKS, CLIENT),
  NO_MULTI(When.BEFORE_LOCKS, CLIENT),
  NO_SCRIPT(When.BEFORE_LOCKS, SCRIPT),
  READ_ONLY_SCRIPT(When.BEFORE_LOCKS, SCRIPT),
  ACL(When.BEFORE_LOCKS, CLIENT, TRANSACTION, SCRIPT, WAITER),
  MONITOR(When.BEFORE_LOCKS, CLIENT),
  /** A script is let in or held back as a whole, and a pause waits for those that are running. */
  PAUSE(Condition.PAUSED, When.TWICE, CLIENT, WAITER),
  SLOT(Condition.CLUSTERED, When.BEFORE_LOCKS, CLIENT, SCRIPT, WAITER),
  /** It follows PAUSE, so that a client which FAILOVER has held back learns of the new primary. */
  REDIRECT(When.TWICE, CLIENT),
  DECLARED_KEYS(When.BEFORE_LOCKS, SCRIPT),
  KILLED(When.UNDER_LOCKS, CLIENT, SCRIPT),
  WRITES(Condition.REFUSING_WRITES, When.TWICE, CLIENT, SCRIPT, WAITER),
  /**
   * This check evicts, which takes locks, so it runs before the command's own. A waiter is exempt,
   * because it only moves data that is already stored.
   */
  MEMORY(When.BEFORE_LOCKS, CLIENT, SCRIPT),
  SUBSCRIBED(When.BEFORE_LOCKS, CLIENT),
  STALE(Condition.STALE, When.TWICE, CLIENT, SCRIPT, WAITER),
  LOADING(Condition.LOADING, When.TWICE, CLIENT, SCRIPT, WAITER),
  BUSY(Condition.BUSY, When.BEFORE_LOCKS, CLIENT, WAITER),
  INCONSISTENT(Condition.INCONSISTENT, When.UNDER_LOCKS, CLIENT, SCRIPT, WAITER),
  DURABILITY(Condition.AOF_FAILING, When.UNDER_LOCKS, CLIENT, SCRIPT, WAITER);

  /**
   * When a check runs for a client's command. A command of any other origin finds its locks already
   * taken, and so passes all its checks under them.
   */
  private enum When {
    BEFORE_LOCKS,
    UNDER_LOCKS,
    /** Before the locks and again under them, as another thread may arm it in between. */
    TWICE
  }

  static final List<Check> IN_ORDER = List.of(values());

  private static final Check[] BY_BIT = byBit();

  /**
   * The only checks that run during replay. A command that was accepted once must be applied again,
   * whatever state the server is in.
   */
  static final long WHILE_REPLAYING =
      maskOf(EnumSet.of(NO_MULTI, NO_SCRIPT, READ_ONLY_SCRIPT, MEMORY, INCONSISTENT)::contains);

  /** The checks that a script skips once it has written, as a refusal would leave it half done. */
  static final long UNTIL_FIRST_WRITE =
      maskOf(EnumSet.of(KILLED, WRITES, MEMORY, LOADING, INCONSISTENT, DURABILITY)::contains);

  /** The checks that each command of a transaction passes when its turn comes. */
  static final long IN_TURN = underLocks(TRANSACTION);

  /**
   * A waiter that is served at once is the end of the write that woke it. That write has passed
   * these, and a pause or a shutdown waits for both, so only a waiter that is served later runs
   * them.
   */
  static final long PASSED_BY_WAKER = PAUSE.bit | WRITES.bit;

  final long bit;
  private final When when;

  @SuppressWarnings("ImmutableEnumChecker") // Set.of makes it immutable.
  private final Set<Origin> origins;

  Check(Condition armedBy, When when, Origin... origins) {
    this.bit = armedBy.bit();
    this.when = when;
    this.origins = Set.of(origins);
  }

  @SuppressWarnings("EnumOrdinal") // The bits never leave this process.
  Check(When when, Origin... origins) {
    this.bit = 1L << (Integer.SIZE + ordinal());
    this.when = when;
    this.origins = Set.of(origins);
  }

  long bitIf(boolean armed) {
    return armed ? bit : 0;
  }

  /** The check that is declared first, of those in a mask that is not empty. */
  static Check firstOf(long mask) {
    Check first = BY_BIT[Long.numberOfTrailingZeros(mask)];
    while ((mask &= mask - 1) != 0) {
      Check next = BY_BIT[Long.numberOfTrailingZeros(mask)];
      first = next.compareTo(first) < 0 ? next : first;
    }
    return first;
  }

  static long forCommand(Command command) {
    return maskOf(check -> check.appliesTo(command));
  }

  static long beforeLocks(Origin origin) {
    return maskOf(
        check ->
            origin == CLIENT && check.origins.contains(origin) && check.when != When.UNDER_LOCKS);
  }

  static long underLocks(Origin origin) {
    return maskOf(
        check ->
            check.origins.contains(origin)
                && (origin != CLIENT || check.when != When.BEFORE_LOCKS));
  }

  /**
   * Whether this check could ever refuse the command. {@link Admission} makes the final decision,
   * which for a script also depends on the flags that it has declared.
   */
  private boolean appliesTo(Command command) {
    boolean writes = command.is(Flag.WRITE);
    boolean runsScript = command.is(Trait.RUNS_SCRIPT);
    return switch (this) {
      case AUTHENTICATION, ACL -> !command.is(Flag.NO_AUTH);
      case NO_MULTI -> command.is(Flag.NO_MULTI);
      case NO_SCRIPT -> command.is(Flag.NOSCRIPT) || command.is(Flag.ADMIN);
      case READ_ONLY_SCRIPT -> writes || command.is(Trait.MAY_REPLICATE);
      case MONITOR -> writes || command.is(Flag.READONLY) || command.is(Trait.MAY_REPLICATE);
      case PAUSE -> !command.is(Trait.REPLICATION);
      case SLOT -> SlotRouting.appliesTo(command);
      case REDIRECT -> writes || runsScript || command.is(Flag.READONLY);
      case KILLED -> writes;
      case WRITES -> writes || runsScript || command.is(Trait.CHECKS_DISK);
      case MEMORY -> command.is(Flag.DENYOOM) || runsScript || command.is(Trait.RUNS_TRANSACTION);
      case SUBSCRIBED -> !command.is(Trait.WHILE_SUBSCRIBED);
      case STALE -> !command.is(Flag.STALE) || runsScript;
      case LOADING -> !command.is(Flag.LOADING);
      case BUSY, INCONSISTENT -> !command.is(Flag.ALLOW_BUSY);
      case DECLARED_KEYS, DURABILITY -> true;
    };
  }

  private static long maskOf(Predicate<Check> included) {
    long mask = 0;
    for (Check check : IN_ORDER) {
      mask |= check.bitIf(included.test(check));
    }
    return mask;
  }

  private static Check[] byBit() {
    var checks = new Check[Long.SIZE];
    IN_ORDER.forEach(check -> checks[Long.numberOfTrailingZeros(check.bit)] = check);
    return checks;
  }
}
