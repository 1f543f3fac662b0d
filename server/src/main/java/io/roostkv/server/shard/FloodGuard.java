package io.roostkv.server.shard;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.table.Table;
import io.roostkv.server.platform.RateLimitedLogger;
import java.security.SecureRandom;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Counts the tables that are flooded or rekeyed, and keeps a record of the latest rekeys.
 *
 * <p>One slow lookup proves little: under a good hash some keys are unlucky, and one of them may be
 * hot. So slow lookups only make an audit due (see {@link AuditThrottle}), and the verdict comes
 * from a {@link FloodAudit} of the whole table. Tables are audited while the guard is off too, but
 * not rekeyed.
 */
public final class FloodGuard {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(FloodGuard.class);

  private static final int REMEMBERED = 32;

  private final InstantSource clock;
  private final SecureRandom secrets = new SecureRandom();
  private final Deque<FloodEvent> recent = new ArrayDeque<>();
  private final AtomicLong flooded = new AtomicLong();
  private final AtomicLong rekeyed = new AtomicLong();
  private volatile boolean enabled;

  FloodGuard(InstantSource clock) {
    this.clock = clock;
  }

  public boolean isEnabled() {
    return enabled;
  }

  /** The latest reactions, newest first. */
  public synchronized List<FloodEvent> recent() {
    return List.copyOf(recent);
  }

  void setEnabled(boolean enabled) {
    this.enabled = enabled;
  }

  /** The tables whose latest audit found a flood. Needs no lock. */
  public long floodedTables() {
    return flooded.get();
  }

  /** The tables that have a secret function from the guard. Needs no lock. */
  public long rekeyedTables() {
    return rekeyed.get();
  }

  void countFlooded(int change) {
    flooded.addAndGet(change);
  }

  void countRekeyed(int change) {
    rekeyed.addAndGet(change);
  }

  /** See {@link FloodAudit#run}. */
  @Nullable FloodEvent audit(Table table, HashingScheme scheme, int keys, int suspectHash) {
    return new FloodAudit(table, scheme, keys).run(suspectHash, clock.millis());
  }

  /**
   * Draws a secret function. It ignores a fixed seed, since whoever knows that could flood again.
   */
  HashFunction drawSecret() {
    return HashFamilies.SIPHASH.draw(secrets);
  }

  synchronized void record(FloodEvent flood) {
    recent.addFirst(flood.at(clock.millis())); // The guard may have been off since the audit.
    if (recent.size() > REMEMBERED) {
      recent.removeLast();
    }

    LOG.warn(
        "Hash flood: a {} table under {} with {} keys took {} probes for {} where {} are expected, and had {} in overflow. It now has a secret function",
        flood.table(),
        flood.hash(),
        flood.keys(),
        String.format(Locale.ROOT, "%.1f", flood.meanProbes()),
        flood.searches(),
        String.format(Locale.ROOT, "%.1f", flood.expectedProbes()),
        flood.overflow());
  }
}
