package io.roostkv.server.exec;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import io.roostkv.server.blocking.Demand;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.Needs;
import io.roostkv.server.command.Origin;
import io.roostkv.server.command.ScriptUnit;
import io.roostkv.server.command.Wait;
import io.roostkv.server.config.Settings;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.notification.CommandEvents;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.session.Session;
import io.roostkv.server.shard.Key;
import io.roostkv.server.state.Condition;
import io.roostkv.server.stats.ThreadStats;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The {@link Call} that a {@link CommandExecutor} runs. One is reused for command after command of
 * the same origin, so that running a command allocates nothing.
 */
@SuppressWarnings("NullAway.Init") // The session, the plan and the request are set before each use.
class Invocation extends Call {
  // Each run of a script makes an instance, so these are worked out only once.
  private static final Map<Origin, Long> BEFORE_LOCKS = byOrigin(Check::beforeLocks);
  private static final Map<Origin, Long> UNDER_LOCKS = byOrigin(Check::underLocks);

  final long checksBeforeLocks;
  long checksUnderLocks;

  /** The checks that the session or the script arms. */
  long armed;

  boolean tracksReads;

  /** Set if a script in a transaction is aborted, which ends that transaction. */
  boolean isAbandoned;

  /** For a command that a script has called, that script's commands. */
  @Nullable ScriptedCommands script;

  CommandPlan plan;
  int firstKey;

  /** The checks that apply to the command and, for EXEC, to any that it would run. */
  long checks;

  /** Whether the next request is the same command, so that they can be timed together. */
  boolean repeats;

  /** For EXEC, the commands that it would run. */
  @Nullable QueuedCommands transaction;

  // What the handler has left for the Publisher.
  boolean propagating;
  @Nullable List<Object[]> propagatedAs;
  @Nullable CommandEvents events;

  private final CommandExecutor executor;
  private final KeyspaceSession keyspace;
  private final ThreadStats stats;
  private final ReplyWriter reply;
  private final Origin origin;
  private Session session;
  private Request request;
  private int keyCount;
  private boolean sessionTouches;

  Invocation(CommandExecutor executor, ReplyWriter reply, Origin origin) {
    this.executor = executor;
    this.reply = reply;
    this.origin = origin;
    keyspace = executor.keyspace;
    stats = executor.stats;
    long enabled = keyspace.isReplaying() ? Check.WHILE_REPLAYING : -1;
    checksBeforeLocks = requireNonNull(BEFORE_LOCKS.get(origin)) & enabled;
    checksUnderLocks = requireNonNull(UNDER_LOCKS.get(origin)) & enabled;
  }

  /** Caches what the session arms. Call it again after each command that can change the session. */
  final void setSession(Session session) {
    this.session = session;
    armed = Admission.armedBy(session);
    tracksReads = session.tracker() != null;
    sessionTouches = session.touchesKeys();
  }

  /** The command's keys are {@code firstKey} to {@code endKey} of the thread's batch, exclusive. */
  final void moveTo(CommandPlan plan, Request request, int firstKey, int endKey) {
    this.plan = plan;
    this.request = request;
    this.firstKey = firstKey;
    keyCount = endKey - firstKey;
    checks = plan.checks;
  }

  void handle() {
    requireNonNull(plan.handler).handle(this);
  }

  final Needs needs() {
    return plan.command.needs(request);
  }

  /** About how much memory the command may add. */
  final long neededBytes() {
    return transaction == null ? request.bytesToCopy() : transaction.neededBytes();
  }

  /** Forgets what the handler has left, which may hold on to a large value. */
  final void clearOutcome() {
    propagating = false;
    propagatedAs = null;
    events = null;
  }

  @Override
  public final Session session() {
    return session;
  }

  @Override
  public final Command command() {
    return plan.command;
  }

  @Override
  public final Request request() {
    return request;
  }

  @Override
  public final ReplyWriter reply() {
    return reply;
  }

  @Override
  public final KeyspaceSession keyspace() {
    return keyspace;
  }

  @Override
  public final Origin origin() {
    return origin;
  }

  @Override
  public final boolean holds(Condition condition) {
    return executor.state.is(condition);
  }

  @Override
  public final int keyCount() {
    return keyCount;
  }

  @Override
  public final Key key(int key) {
    assert key < keyCount;
    return keyspace.keys().get(firstKey + key);
  }

  @Override
  public final Entry entryIn(int database, int key) {
    assert key < keyCount;
    boolean touches = sessionTouches ? plan.touches : plan.alwaysTouches;
    Entry entry = keyspace.entry(database, firstKey + key, plan.mayChange, touches);
    if (events != null) {
      events.saw(database, key(key), entry);
    }
    return entry;
  }

  @Override
  public final Entry read(int key) {
    Entry entry = entry(key);
    if (keyspace.isPeeking()) {
      return entry; // It is counted if it turns out to be valid.
    }
    stats.add(entry.exists() ? ThreadStats.Count.HITS : ThreadStats.Count.MISSES, 1);
    keyspace.noteRead();
    if (events != null && !entry.exists()) {
      events.missed(session.database(), key(key));
    }
    return entry;
  }

  @Override
  protected final int databases() {
    return keyspace.isReplaying()
        ? executor.execution.keyspace().databaseCount()
        : executor.execution.config().get(Settings.DATABASES);
  }

  @Override
  public final int maxStringBytes() {
    return keyspace.isReplaying()
        ? RequestParser.MAX_BULK_BYTES
        : executor.execution.clients().limits().requests().bulkBytes();
  }

  @Override
  public final boolean isPropagating() {
    return propagating;
  }

  @Override
  public final void propagateAs(Object... words) {
    if (propagating) {
      propagatedAs = requireNonNullElseGet(propagatedAs, ArrayList::new);
      propagatedAs.add(words);
    }
  }

  @Override
  public final void propagateBySnapshot() {
    executor.publisher.propagation.markIncomplete();
  }

  @Override
  public final void propagateToReplicas() {
    if (propagating) {
      executor.publisher.propagation.add(
          session.database(), Journal.Content.MESSAGES, argumentsFrom(0).toArray());
    }
  }

  @Override
  public final void announceIn(int database, int key, Notification event) {
    if (events != null) {
      events.add(database, key(key), event);
    }
  }

  @Override
  public final boolean hasWaiters(int key, Demand demand) {
    return executor
        .execution
        .audience()
        .blockedClients()
        .hasQueue(keyspace, session.database(), key(key), demand);
  }

  @Override
  public final void block(Wait wait) {
    assert origin == Origin.CLIENT;
    BlockedCommand.start(executor, this, wait);
  }

  @Override
  public final void finishOn(
      Executor other, Function<KeyspaceSession, Consumer<ReplyWriter>> work) {
    finish(other, work, executor.execution.threads()::keepRunningUntil);
  }

  @Override
  public final void finishApart(Executor other, Supplier<Consumer<ReplyWriter>> work) {
    finish(other, any -> work.get(), executor.execution.threads()::keepOpenUntil);
  }

  private void finish(
      Executor other,
      Function<KeyspaceSession, Consumer<ReplyWriter>> work,
      Consumer<CompletableFuture<?>> register) {
    if (origin == Origin.CLIENT && !keyspace.isReplaying()) {
      BackgroundCommand.start(executor, this, other, work, register);
    } else {
      work.apply(keyspace).accept(reply);
    }
  }

  @Override
  public final void runQueued() {
    requireNonNull(transaction).run();
  }

  @Override
  public final ScriptUnit newScriptUnit(ReplyWriter replies) {
    return new ScriptedCommands(executor, this, replies);
  }

  private static Map<Origin, Long> byOrigin(Function<Origin, Long> checks) {
    var masks = new EnumMap<Origin, Long>(Origin.class);
    for (Origin origin : Origin.values()) {
      masks.put(origin, checks.apply(origin));
    }
    return masks;
  }
}
