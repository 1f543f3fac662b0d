package io.roostkv.cluster.routing;

import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.server.cluster.NodeClients;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.ClusterNode.Intent;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * Holds back the commands for slots that are changing hands. Any pause also holds back writes
 * without keys, such as FLUSHALL. Thread-safe.
 */
public final class Pauses {
  /** A pause, until it is closed. */
  public final class Pause implements AutoCloseable {
    private final SlotSet slots;
    private final CompletableFuture<Boolean> waitEnded = new CompletableFuture<>();

    private Pause(SlotSet slots) {
      this.slots = slots;
    }

    /**
     * Completes when commands stop waiting for this pause, because it has ended or has begun to
     * refuse them.
     */
    public CompletableFuture<?> waitEnded() {
      return waitEnded;
    }

    @Override
    public void close() {
      active.remove(this);
      waitEnded.complete(true);
    }

    private boolean covers(int slot, Intent intent) {
      return slot == ClusterNode.NO_SLOT ? intent == Intent.WRITE : slots.contains(slot);
    }
  }

  private final List<Pause> active = new CopyOnWriteArrayList<>();

  /**
   * Starts a pause. Commands that have been admitted still run, until {@link
   * NodeClients#comeToRest}.
   */
  public Pause start(SlotSet slots) {
    var pause = new Pause(slots);
    active.add(pause);
    return pause;
  }

  /**
   * Makes the present pauses refuse commands instead of holding them back. That is for a node that
   * is cut off, and cannot tell when they will end.
   */
  public void refuseWaiting() {
    active.forEach(pause -> pause.waitEnded.complete(true));
  }

  /** See {@link ClusterNode#pauseOf}. */
  public @Nullable CompletableFuture<?> pauseOf(int slot, Intent intent) {
    Pause pause = find(slot, intent, false);
    return pause == null ? null : pause.waitEnded;
  }

  public boolean refuses(int slot, Intent intent) {
    return find(slot, intent, true) != null;
  }

  private @Nullable Pause find(int slot, Intent intent, boolean refusing) {
    if (!active.isEmpty()) {
      for (Pause pause : active) {
        if (pause.covers(slot, intent) && pause.waitEnded.isDone() == refusing) {
          return pause;
        }
      }
    }
    return null;
  }
}
