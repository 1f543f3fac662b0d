package io.roostkv.server.journal;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import java.util.EnumMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Tracks the reasons for which clients' writes are currently refused, and the error reply for each.
 */
public final class WriteGate {
  /** If several reasons apply, clients get the error of the one declared first. */
  public enum Reason {
    REPLICA,
    SHUTTING_DOWN,
    AOF_FAILING,
    SNAPSHOT_FAILING,
    TOO_FEW_REPLICAS
  }

  @GuardedBy("this")
  private final Map<Reason, String> errors = new EnumMap<>(Reason.class);

  private final ServerState state;
  private volatile @Nullable String refusal;

  public WriteGate(ServerState state) {
    this.state = state;
  }

  /** Refuses writes with {@code error}. A null error clears this reason. */
  public synchronized void set(Reason reason, @Nullable String error) {
    errors.compute(reason, (any, old) -> error);
    refusal = errors.values().stream().findFirst().orElse(null);
    state.set(Condition.REFUSING_WRITES, refusal != null);
    state.set(Condition.AOF_FAILING, errors.containsKey(Reason.AOF_FAILING));
  }

  public @Nullable String refusal() {
    return refusal;
  }

  public synchronized boolean refusesFor(Reason reason) {
    return errors.containsKey(reason);
  }

  /** The error for a disk that cannot be written, if that is among the reasons. */
  public synchronized @Nullable String diskRefusal() {
    return errors.getOrDefault(Reason.AOF_FAILING, errors.get(Reason.SNAPSHOT_FAILING));
  }
}
