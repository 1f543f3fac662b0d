package io.roostkv.server.exec;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.Origin;
import io.roostkv.server.command.Trait;
import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Session;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The commands that an EXEC would run. They are resolved first, so that EXEC can be admitted, can
 * make room and can lock for all of them at once. No other client sees a state between them, and
 * they reach the journal as one transaction.
 */
final class QueuedCommands {
  private record Queued(CommandPlan plan, Request request, int firstKey, int endKey) {}

  private final CommandExecutor executor;
  private final Session session;
  private final Invocation call;
  private final List<Queued> commands = new ArrayList<>();
  private long neededBytes;

  private QueuedCommands(CommandExecutor executor, Session session) {
    this.executor = executor;
    this.session = session;
    call = new Invocation(executor, executor.reply, Origin.TRANSACTION);
    call.setSession(session);
  }

  /** Extends an EXEC by the keys and the checks of its queue, and by the keys that are watched. */
  static void attachTo(Invocation exec, CommandExecutor executor) {
    Session session = exec.session();
    KeyBatch keys = executor.keyspace.keys();
    int firstKey = keys.size();
    session.watches().all().forEach(watch -> keys.add(watch.name(), 0, watch.name().length));
    var queued = new QueuedCommands(executor, session);
    long checks = 0;
    for (Request request : session.transaction().commands()) {
      checks |= queued.add(request).checks;
    }
    exec.moveTo(exec.plan, exec.request(), firstKey, keys.size());
    exec.checks |= checks;
    exec.transaction = queued;
  }

  long neededBytes() {
    return neededBytes;
  }

  /** A command that walks the shards cannot take their locks one by one while others are held. */
  boolean needsAllLocks() {
    return commands.stream()
        .anyMatch(
            queued ->
                executor.needsAllLocks(queued.plan, queued.request)
                    || queued.plan.command.is(Trait.WALKS_SHARDS));
  }

  /** The slot of all the commands' keys, in the terms of {@link SlotRouting#slotOf}. */
  int slot() {
    return commands.stream()
        .mapToInt(queued -> SlotRouting.slotOf(queued.plan.command, queued.request))
        .reduce(ClusterNode.NO_SLOT, SlotRouting::combine);
  }

  @Nullable Refusal firstRefusal(Function<Invocation, @Nullable Refusal> check) {
    for (Queued queued : commands) {
      Refusal refusal = check.apply(moveTo(queued));
      if (refusal != null) {
        return refusal;
      }
    }
    return null;
  }

  void run() {
    // Watched keys that EXEC has found expired are deleted before the transaction.
    executor.keyspace.publishWrites();
    executor.publisher.propagation.beginTransaction();
    for (Queued queued : commands) {
      call.setSession(session);
      if (executor.executeLocked(moveTo(queued)) instanceof Refusal.Rejected rejected) {
        executor.replyWithError(call.reply(), rejected.error());
      } else if (call.isAbandoned) {
        return;
      }
    }
  }

  private CommandPlan add(Request request) {
    KeyBatch keys = executor.keyspace.keys();
    int firstKey = keys.size();
    CommandPlan plan = requireNonNull(executor.resolver.resolve(request));
    commands.add(new Queued(plan, request, firstKey, keys.size()));
    neededBytes += (plan.checks & Check.MEMORY.bit) != 0 ? request.bytesToCopy() : 0;
    return plan;
  }

  private Invocation moveTo(Queued queued) {
    call.moveTo(queued.plan, queued.request, queued.firstKey, queued.endKey);
    return call;
  }
}
