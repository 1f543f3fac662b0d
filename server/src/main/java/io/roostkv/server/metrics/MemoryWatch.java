package io.roostkv.server.metrics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.state.Condition;
import io.roostkv.server.stats.ServerStats;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Tells whether memory is refusing writes now, or is about to. Thread-safe. */
final class MemoryWatch {
  private static final double NEAR_LIMIT = 0.9;

  // What is left below the limit is too little for the writes that clients send.
  private static final double AT_LIMIT = 0.98;

  // Clients that delete as well as write keep a server just below its limit between refusals.
  private static final Duration RECENT = Duration.ofSeconds(5);

  private final Keyspace keyspace;
  private final Evictor evictor;
  private final ServerStats stats;
  private final Ticker ticker;

  @GuardedBy("this")
  private long refusals;

  @GuardedBy("this")
  private long refusedNanos;

  @GuardedBy("this")
  private long evictedAtRefusal;

  @GuardedBy("this")
  private @Nullable EvictionPolicy policyAtRefusal;

  MemoryWatch(Execution execution) {
    keyspace = execution.keyspace();
    evictor = execution.guards().evictor();
    stats = execution.stats();
    ticker = execution.ticker();
  }

  /** Notes the time of any new refusal. Call it about every second. */
  synchronized void update() {
    long count = stats.errorsSinceStart("OOM");
    if (count != refusals) {
      refusals = count;
      refusedNanos = ticker.nanos();
      evictedAtRefusal = evictor.evictedKeys();
      policyAtRefusal = keyspace.queues().policy();
    }
  }

  /**
   * Whether writes get OOM. That lasts, even if no more come, until memory is freed or the policy
   * finds something to evict. One value that is too large for a server with room does not count.
   */
  synchronized boolean isRefusing() {
    update();
    EvictionPolicy policy = keyspace.queues().policy();
    if (keyspace.state().is(Condition.REPLICA)
        && !keyspace.state().is(Condition.WRITABLE_REPLICA)) {
      return false;
    } else if (!policy.evicts() && !evictor.hasRoom(0)) {
      return true;
    } else if (policy != policyAtRefusal) {
      return false;
    }
    boolean isStuck =
        (!policy.evicts() || policy.isVolatileOnly()) && evictor.evictedKeys() == evictedAtRefusal;
    boolean isRecent = ticker.since(refusedNanos).compareTo(RECENT) < 0;
    return (isRecent && isFullerThan(NEAR_LIMIT)) || (isStuck && isFullerThan(AT_LIMIT));
  }

  boolean isNearLimit() {
    return !keyspace.queues().policy().evicts() && isFullerThan(NEAR_LIMIT);
  }

  private boolean isFullerThan(double share) {
    // Memory is lent in pages, so a very small limit is never reached more closely than this.
    long marginBytes =
        Math.max(
            (long) ((1 - share) * (double) evictor.allowedBytes()), 2L * PageAllocator.PAGE_BYTES);
    return !evictor.hasRoom(marginBytes);
  }
}
