package io.roostkv.server.shard;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.table.ExpectedProbes;
import io.roostkv.hashing.table.ProbeMeter;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.server.platform.RateLimitedLogger;
import java.security.SecureRandom;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Judges whether a table is flooded, and keeps a record of those that were.
 *
 * <p>One slow lookup proves nothing: under a good hash some keys are unlucky, and one of them may
 * be hot. So slow lookups only make an audit due (see {@link AuditThrottle}), and the verdict comes
 * from an audit of all the table's entries.
 */
public final class FloodGuard {
  private static final Logger LOG = RateLimitedLogger.of(FloodGuard.class);

  private static final int TOLERATED_MULTIPLE = 4;
  private static final int TOLERATED_EXTRA_PROBES = 2;
  private static final int TOLERATED_OVERFLOW = 8;
  private static final int REMEMBERED = 32;

  private static final TableKind WORST_KNOWN = TableKinds.BUILT_IN.named("linear");

  private final InstantSource clock;
  private final SecureRandom secrets = new SecureRandom();
  private final Deque<FloodEvent> recent = new ArrayDeque<>();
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

  /** A lookup with more probes than this is slow. */
  static int allowance(HashingScheme scheme) {
    ExpectedProbes expected = expected(scheme, scheme.loadFactor());
    return (int) Math.ceil(TOLERATED_MULTIPLE * Math.max(expected.hit(), expected.miss()));
  }

  /** Under any function a large table has some equal hashes: n^2 / 2^33 pairs. */
  static boolean overflowsTooMuch(Table table) {
    double equalHashes = Math.pow(table.size(), 2) / 0x1p33;
    return table.overflow() > TOLERATED_OVERFLOW + TOLERATED_MULTIPLE * equalHashes;
  }

  /**
   * Looks up every entry of a table that is meant for {@code keys}, and gives the evidence if it is
   * flooded. It stops as soon as it knows, so it costs a constant per entry even then.
   */
  @Nullable FloodEvent audit(Table table, HashingScheme scheme, int keys) {
    if (!enabled) {
      return null;
    }
    double expected =
        expected(scheme, Math.min(scheme.loadFactor(), (double) keys / table.capacity())).hit();
    double tolerated = table.size() * (TOLERATED_MULTIPLE * expected + TOLERATED_EXTRA_PROBES);
    var meter = new ProbeMeter();
    int searched = 0;
    for (int position = 0;
        position < table.positions() && meter.probes() <= tolerated;
        position++) {
      long slot = table.slotAt(position);
      if (slot != Slot.EMPTY) {
        meter.find(table, slot);
        searched++;
      }
    }
    if (meter.probes() <= tolerated && !overflowsTooMuch(table)) {
      return null;
    }
    return new FloodEvent(
        clock.millis(),
        scheme.table().name(),
        scheme.family().name(),
        keys,
        table.overflow(),
        (double) meter.probes() / searched,
        expected);
  }

  /**
   * Draws a secret function. It ignores a fixed seed, since whoever knows that could flood again.
   */
  HashFunction drawSecret() {
    return HashFamilies.SIPHASH.draw(secrets);
  }

  synchronized void record(FloodEvent flood) {
    recent.addFirst(flood);
    if (recent.size() > REMEMBERED) {
      recent.removeLast();
    }

    LOG.warn(
        "Hash flood: a {} table under {} with {} keys took {} probes where {} are expected, and had {} in overflow. It now has a secret function",
        flood.table(),
        flood.hash(),
        flood.keys(),
        String.format(Locale.ROOT, "%.1f", flood.meanProbes()),
        String.format(Locale.ROOT, "%.1f", flood.expectedProbes()),
        flood.overflow());
  }

  private static ExpectedProbes expected(HashingScheme scheme, double load) {
    return scheme
        .table()
        .expectedProbes(load)
        .or(() -> WORST_KNOWN.expectedProbes(load))
        .orElseThrow();
  }
}
