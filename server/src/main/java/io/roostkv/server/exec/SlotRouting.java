package io.roostkv.server.exec;

import io.roostkv.common.HashSlot;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.ClusterNode.Intent;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.command.Trait;
import io.roostkv.server.resp.Request;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Finds the slot of a request's keys, and asks the {@link ClusterNode} whether it may run here. */
public final class SlotRouting {
  /** The keys are in more than one slot. */
  static final int SEVERAL = -2;

  private static final String CROSS_SLOT = "CROSSSLOT Keys in request don't hash to the same slot";

  private final ClusterNode node;

  SlotRouting(ClusterNode node) {
    this.node = node;
  }

  /** Whether a command can name a slot or use the data. */
  static boolean appliesTo(Command command) {
    return command.is(Flag.WRITE)
        || command.readsData()
        || command.is(Trait.RUNS_TRANSACTION)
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

  /** Runs {@link Check#SLOT}. For EXEC it checks only that the queued commands share a slot. */
  @Nullable Refusal check(Invocation call) {
    Command command = call.command();
    int slot = slotOf(command, call.request());
    if (slot == SEVERAL || (call.transaction != null && call.transaction.slot() == SEVERAL)) {
      return new Refusal.Rejected(Check.SLOT, CROSS_SLOT);
    } else if (slot == ClusterNode.NO_SLOT && !command.is(Flag.WRITE) && !command.readsData()) {
      return null;
    }
    Intent intent = intentOf(call);
    CompletableFuture<?> pause = node.pauseOf(slot, intent);
    if (pause != null) {
      return new Refusal.Postponed(pause);
    }
    String error = node.refusal(slot, intent, call.session().channel());
    return error == null ? null : new Refusal.Rejected(Check.SLOT, error);
  }

  private static Intent intentOf(Invocation call) {
    // Whether a script without flags writes shows only when it runs, so a replica lets it try.
    boolean mayTry =
        call.command().is(Trait.RUNS_SCRIPT)
            && call.session().readsFromReplica()
            && !call.needs().writes();
    if (!call.command().readsData() && call.needs().mayReplicate() && !mayTry) {
      return Intent.WRITE;
    }
    return call.session().readsFromReplica() || call.command().is(Trait.SUBSCRIBES)
        ? Intent.STALE_READ
        : Intent.READ;
  }
}
