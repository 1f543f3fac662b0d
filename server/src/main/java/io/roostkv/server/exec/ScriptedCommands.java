package io.roostkv.server.exec;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.Origin;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.command.ScriptUnit;
import io.roostkv.server.command.Trait;
import io.roostkv.server.journal.PropagationBuffer;
import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Session;
import io.roostkv.server.shard.Key;
import io.roostkv.server.state.Condition;
import io.roostkv.server.stats.ThreadStats;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The commands of one script, and the two {@link Check}s that depend on the script's KEYS. */
final class ScriptedCommands implements ScriptUnit {
  private final CommandExecutor executor;
  private final KeyspaceSession keyspace;
  private final PropagationBuffer propagation;
  private final Invocation script;
  private final Session session;
  private final Invocation call;
  private final int database;
  private final int protocol;

  // The checks that this script arms for its commands.
  private long armed;
  private @Nullable Set<ByteString> declaredKeys;
  private int slot;
  private boolean crossesSlots;
  private @Nullable String redirection;
  private volatile boolean written;

  ScriptedCommands(CommandExecutor executor, Invocation script, ReplyWriter replies) {
    this.executor = executor;
    this.script = script;
    keyspace = executor.keyspace;
    propagation = executor.publisher.propagation;
    session = script.session();
    database = session.database();
    protocol = session.protocol();
    boolean mayUseAnyKey =
        keyspace.holdsAllLocks() && executor.needsAllLocks(script.plan, script.request());
    armed =
        Check.NO_SCRIPT.bit
            | Check.DECLARED_KEYS.bitIf(!mayUseAnyKey)
            | Check.MEMORY.bitIf(executor.admission.isMemoryFull());
    slot =
        script.holds(Condition.CLUSTERED)
            ? SlotRouting.slotOf(script.command(), script.request())
            : ClusterNode.NO_SLOT;
    call = new Invocation(executor, replies, Origin.SCRIPT);
    call.script = this;
    if (!script.isNested()) {
      propagation.beginTransaction();
    }
  }

  @Override
  public Optional<Command> find(Request request) {
    return Optional.ofNullable(executor.resolver.commands.find(request))
        .map(RegisteredCommand::command);
  }

  @Override
  public boolean isPermitted(Request request) {
    return executor.execution.guards().access().check(session.user(), request).isEmpty();
  }

  @Override
  public void forbidWrites() {
    armed |= Check.READ_ONLY_SCRIPT.bit;
  }

  @Override
  public void ignoreMemoryLimit() {
    armed &= ~Check.MEMORY.bit;
  }

  @Override
  public void allowCrossSlotKeys() {
    crossesSlots = true;
  }

  @Override
  public boolean hasWritten() {
    return written;
  }

  @Override
  public Optional<String> redirection() {
    return Optional.ofNullable(redirection);
  }

  @Override
  public void run(Request request, int replyProtocol) {
    KeyBatch keys = keyspace.keys();
    int firstKey = keys.size();
    try {
      call.setSession(session);
      call.armed |= armed;
      call.useProtocol(replyProtocol);
      CommandPlan plan = executor.resolver.resolve(request);
      if (plan == null || plan.lacksSubcommandOf(request)) {
        reject(plan, "ERR Unknown Redis command called from script");
      } else if (!plan.accepts(request)) {
        reject(plan, "ERR Wrong number of args calling Redis command from script");
      } else {
        call.moveTo(plan, request, firstKey, keys.size());
        execute(plan);
      }
    } finally {
      keys.truncate(firstKey);
    }
  }

  @Override
  public long latestNanos() {
    return executor.timer.startNanos();
  }

  @Override
  public void propagateTo(boolean aof, boolean replicas) {
    // In a cluster every write goes to both. Otherwise it would be lost at the next failover,
    // restart or move of slots.
    boolean toAll = script.holds(Condition.CLUSTERED);
    propagation.sendTo(aof || toAll, replicas || toAll);
  }

  @Override
  public void discardEffects() {
    propagation.discard();
    if (script.isNested()) {
      // The effects of the transaction's earlier commands are gone too, so its client must not get
      // a complete reply, and its later commands must not run.
      script.isAbandoned = true;
      executor.reply.mute();
      session.closeAfterReplies();
    }
  }

  @Override
  public void close() {
    propagateTo(true, true);
    session.select(database);
    session.setProtocol(protocol);
  }

  /**
   * {@link Check#SLOT} for the present command. The script was admitted for the slot of its KEYS,
   * and must be able to finish there. Any other slot is checked when it is used.
   */
  @Nullable Refusal checkSlot(SlotRouting routing) {
    int used = SlotRouting.slotOf(call.command(), call.request());
    if (used == slot && used != ClusterNode.NO_SLOT) {
      if (script.holds(Condition.REPLICA)
          && call.needs().writes()
          && !script.isNested()
          && routing.check(call) instanceof Refusal.Rejected moved) {
        redirection = moved.error();
      }
      return null;
    } else if (used == SlotRouting.SEVERAL
        || (!crossesSlots && SlotRouting.combine(slot, used) == SlotRouting.SEVERAL)) {
      return new Refusal.Rejected(
          Check.SLOT, "ERR Script attempted to access keys that do not hash to the same slot");
    }
    Refusal refusal = routing.check(call);
    if (refusal == null) {
      slot = slot == ClusterNode.NO_SLOT ? used : slot;
      return null;
    }
    // After TRYAGAIN or MOVED a client would run the script again, although part of it has run.
    return new Refusal.Rejected(
        Check.SLOT,
        refusal instanceof Refusal.Postponed
            ? (written ? "ERR" : "TRYAGAIN")
                + " Script attempted to access keys that are moving and not among its KEYS"
            : "ERR Script attempted to access a non local key in a cluster node");
  }

  /** {@link Check#DECLARED_KEYS} for the present command: it may use only keys that are locked. */
  @Nullable String checkDeclared() {
    if (call.command().locksAll(call.request()) || call.command().is(Trait.WALKS_SHARDS)) {
      return "ERR With script-locking declared, a script cannot call '"
          + call.command().name()
          + "', which may use any key";
    }
    for (int key = 0; key < call.keyCount(); key++) {
      if (!isDeclared(call.key(key))) {
        return "ERR With script-locking declared, a script can only use the keys in its KEYS";
      }
    }
    return null;
  }

  private void execute(CommandPlan plan) {
    executor.timer.restart();
    if (executor.executeLocked(call) instanceof Refusal.Rejected rejected) {
      reject(plan, rejected.error());
    } else if (plan.writes && !written) {
      written = true;
      call.checksUnderLocks &= ~Check.UNTIL_FIRST_WRITE;
    } else if (plan.isCacheable && call.tracksReads) {
      executor.publisher.track(script); // Redis 7.0 tracks all KEYS, whichever the script has read.
    }
  }

  private void reject(@Nullable CommandPlan plan, String error) {
    if (plan != null) {
      executor.stats.count(plan.id, ThreadStats.PerCommand.REJECTED);
    }
    executor.replyWithError(call.reply(), error);
  }

  private boolean isDeclared(Key key) {
    if (script.keyCount() == 1) {
      return script.key(0).hasSameBytesAs(key);
    }
    if (declaredKeys == null) {
      declaredKeys =
          IntStream.range(0, script.keyCount())
              .mapToObj(i -> new ByteString(script.key(i).copy()))
              .collect(Collectors.toSet());
    }
    return declaredKeys.contains(new ByteString(key.copy()));
  }
}
