package io.roostkv.server.exec;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.bytes.HashSlot;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.ClusterNode.Intent;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.command.Trait;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Session;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** Finds the slot of a request's keys, and asks the {@link ClusterNode} whether it may run here. */
public final class SlotRouting {
  /** The keys are in more than one slot. */
  static final int SEVERAL = -2;

  private static final String CROSS_SLOT = "CROSSSLOT Keys in request don't hash to the same slot";

  private final ServerContext server;
  private final ClusterNode node;

  SlotRouting(ServerContext server, ClusterNode node) {
    this.server = server;
    this.node = node;
  }

  /** Whether a command can name a slot or use the data. */
  static boolean appliesTo(Command command) {
    return command.is(Flag.WRITE)
        || command.readsData()
        || command.is(Trait.ENDS_TRANSACTION)
        || command.is(Trait.SUBSCRIBES)
        || (!command.keySpecs().isEmpty() && !command.is(Trait.WHILE_SUBSCRIBED));
  }

  /**
   * The slot of the keys or shard channels in a request of the right arity, {@link
   * ClusterNode#NO_SLOT} or {@link #SEVERAL}.
   */
  public static int slotOf(Command command, Request request) {
    int slot = ClusterNode.NO_SLOT;
    for (KeySpec spec : command.keySpecs()) {
      int first = spec.first(request);
      if (first != KeySpec.ABSENT) {
        for (int key = first, last = spec.last(request, first); key <= last; key += spec.step()) {
          slot =
              combine(slot, HashSlot.of(request.bytes(), request.offset(key), request.length(key)));
        }
      }
    }
    return slot;
  }

  static int combine(int slot, int other) {
    return slot == ClusterNode.NO_SLOT || slot == other
        ? other
        : other == ClusterNode.NO_SLOT ? slot : SEVERAL;
  }

  /** Whether a request with keys is neither paused nor refused. */
  boolean servesAtOnce(CommandPlan plan, Request request, Session session) {
    int slot = slotOf(plan.command, request);
    Intent intent = intentOf(plan.command, request, session);
    return slot != SEVERAL
        && node.pauseOf(slot, intent) == null
        && node.refusal(slot, intent, session.channel()) == null;
  }

  /** What a request of the right arity has to wait for, if anything. */
  @Nullable CompletableFuture<?> pauseOf(Command command, Request request, Session session) {
    return firstObjection(
        command,
        request,
        session,
        (slot, intent) -> slot == SEVERAL ? null : node.pauseOf(slot, intent));
  }

  /** Throws MOVED or another refusal, unless this node serves the request. */
  void enforce(Command command, Request request, Session session) {
    String refusal =
        firstObjection(
            command,
            request,
            session,
            (slot, intent) ->
                slot == SEVERAL ? CROSS_SLOT : node.refusal(slot, intent, session.channel()));
    if (refusal != null) {
      throw new CommandException(refusal);
    }
  }

  /** Puts the question for a request, or for each of the requests that an EXEC would run. */
  private <T> @Nullable T firstObjection(
      Command command,
      Request request,
      Session session,
      BiFunction<Integer, Intent, @Nullable T> question) {
    if (!command.is(Trait.ENDS_TRANSACTION)) {
      int slot = slotOf(command, request);
      boolean usesData =
          slot != ClusterNode.NO_SLOT || command.is(Flag.WRITE) || command.readsData();
      return usesData && appliesTo(command)
          ? question.apply(slot, intentOf(command, request, session))
          : null;
    }
    List<Request> queue =
        session.transaction().hasFailed() ? List.of() : session.transaction().commands();
    if (queue.stream()
            .mapToInt(queued -> slotOf(commandOf(queued), queued))
            .reduce(ClusterNode.NO_SLOT, SlotRouting::combine)
        == SEVERAL) {
      return question.apply(SEVERAL, Intent.WRITE);
    }
    for (Request queued : queue) {
      T objection = firstObjection(commandOf(queued), queued, session, question);
      if (objection != null) {
        return objection;
      }
    }
    return null;
  }

  private Command commandOf(Request queued) {
    return requireNonNull(server.commands().find(queued)).command();
  }

  private Intent intentOf(Command command, Request request, Session session) {
    return !command.readsData() && command.mayReplicate(server, request)
        ? Intent.WRITE
        : session.readsFromReplica() || command.is(Trait.SUBSCRIBES)
            ? Intent.STALE_READ
            : Intent.READ;
  }
}
