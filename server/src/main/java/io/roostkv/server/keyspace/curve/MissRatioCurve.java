package io.roostkv.server.keyspace.curve;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.shard.Key;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What share of recent reads would have missed with a quarter to four times the memory. It feeds a
 * {@link Simulation}, and keeps that within a budget. Thread-safe, and its monitor comes after the
 * shards' locks.
 *
 * <p>A large cache has so small a share of its keys sampled that the budget is never reached. A
 * small one needs a large share, so under heavy load it is played only part of the time.
 */
public final class MissRatioCurve {
  /** The sizes, as multiples of {@code maxmemory}. Each is about 1.4 times the last. */
  public static final List<Double> MULTIPLES =
      List.of(0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0);

  // A request takes up to half a microsecond to play, so this is under one percent of a core.
  private static final int PLAYS_PER_MILLI = 15;

  // Even a hit that changes nothing costs a search.
  private static final int HITS_PER_PLAY = 16;

  // Enough to renew the largest cache many times, so that what a rest has left stale hardly counts.
  private static final int MAX_BUDGET = 32 * SampledKeys.CAPACITY;

  private static final long TICK_MILLIS = 100;
  private static final long HALF_LIFE_MILLIS = 5 * 60_000;

  // A quiet server keeps older reads for longer, as it needs this many for a steady estimate.
  private static final int MIN_SAMPLED_READS = 20_000;

  /** The estimated miss ratio, from 0 to 1, of a server with this {@code maxmemory}. */
  public record Point(double multiple, long maxmemory, double missRatio) {}

  /**
   * The curve at one moment.
   *
   * @param points by rising size, and none if the curve is off or has seen no read
   * @param hasRefusedWrites whether the server has lately refused keys that a larger one would have
   */
  public record Estimate(List<Point> points, boolean hasRefusedWrites) {}

  /** The server's counts since it started. */
  public record Reads(LongSupplier hits, LongSupplier misses) {}

  /** What a curve is made for. If any of it changes, the curve starts again. */
  public record Subject(List<CacheSize> sizes, EvictionPolicy policy, Reads reads) {}

  // It is 0 while nothing is played, so that a request then pays for one comparison.
  private volatile int threshold;
  private volatile @Nullable Simulation simulation;
  private volatile boolean hasRefusedWrites;

  @GuardedBy("this")
  private @Nullable Subject subject;

  @GuardedBy("this")
  private final MissCounts counts = new MissCounts(MULTIPLES.size());

  @GuardedBy("this")
  private long countedHits;

  @GuardedBy("this")
  private long countedMisses;

  @GuardedBy("this")
  private long budget;

  @GuardedBy("this")
  private long tickMillis;

  @GuardedBy("this")
  private long sinceHalvingMillis;

  public MissRatioCurve(long nowMillis) {
    tickMillis = nowMillis;
  }

  /** Starts a curve, or with null stops. */
  public synchronized void follow(@Nullable Subject next) {
    if (!Objects.equals(next, subject)) {
      subject = next;
      restart();
      resetCounts();
    }
  }

  /** Empties the simulated caches. */
  public synchronized void flushed() {
    if (simulation != null && !simulation.isUnused()) {
      restart();
    }
  }

  @GuardedBy("this")
  private void restart() {
    countReads();
    Simulation fresh =
        subject == null ? null : new Simulation(subject.sizes, subject.policy, counts);
    simulation = fresh;
    threshold = fresh == null ? 0 : fresh.threshold();
    budget = MAX_BUDGET;
  }

  /** Forgets the reads so far. The simulated caches keep their keys. */
  public synchronized void resetCounts() {
    countReads();
    counts.scale(0);
    hasRefusedWrites = false;
    sinceHalvingMillis = 0;
  }

  /** Whether the requests for a key are to be reported. */
  public boolean samples(Key key) {
    return key.sampleBits() < threshold;
  }

  /** The size that was last reported for a sampled key, or 0 if it has been forgotten. */
  public long knownBytes(long identity) {
    Simulation seen = simulation;
    return seen == null ? 0 : seen.bytesOf(identity);
  }

  /** Reports a request for a sampled key, whose record and value now take {@code bytes}. */
  public void accessed(
      Access access, long identity, Key key, long bytes, long deadlineMillis, long nowMillis) {
    Simulation seen = simulation;
    if (seen != null
        && (access == Access.CREATION
            || !seen.isIdle(identity, bytes, deadlineMillis, nowMillis))) {
      synchronized (this) {
        seen.play(access, identity, key.sampleBits(), bytes, deadlineMillis, nowMillis);
        budget--;
        if (seen == simulation && threshold != 0 && threshold != seen.threshold()) {
          threshold = seen.threshold();
        }
      }
    }
  }

  /** Reports a read that has not found a sampled key. */
  public synchronized void missed(long identity, long nowMillis) {
    if (simulation != null) {
      simulation.miss(identity, nowMillis);
      budget--;
    }
  }

  /** Reports that a client has deleted a sampled key, whether or not the server still had it. */
  public void deleted(long identity) {
    Simulation seen = simulation;
    if (seen != null && seen.bytesOf(identity) > 0) {
      synchronized (this) {
        seen.remove(identity);
      }
    }
  }

  /** Reports a write for which no key could be evicted. No simulated cache gets to see it. */
  public void noteRefusedWrite() {
    hasRefusedWrites = true;
  }

  /** Ages the counts and keeps to the budget. Call it a few times a second. */
  public synchronized void maintain(long nowMillis) {
    Simulation running = simulation;
    long elapsedMillis = Math.min(Math.abs(nowMillis - tickMillis), HALF_LIFE_MILLIS);
    if (elapsedMillis < TICK_MILLIS) {
      return;
    }
    tickMillis = nowMillis;
    if (running == null) {
      return;
    }
    countReads();

    budget = Math.min(MAX_BUDGET, budget + elapsedMillis * PLAYS_PER_MILLI);
    if (budget < 0 || budget == MAX_BUDGET) {
      threshold = budget < 0 ? 0 : running.threshold();
    }
    sinceHalvingMillis += elapsedMillis;
    if (sinceHalvingMillis >= HALF_LIFE_MILLIS
        && counts.readsWhilePlaying() > 2 * MIN_SAMPLED_READS * running.weight()) {
      sinceHalvingMillis = 0;
      counts.scale(0.5);
      hasRefusedWrites = false;
    }
  }

  /** The curve as it is now. At the server's own size it is measured. */
  public synchronized Estimate estimate() {
    countReads();
    var points = new ArrayList<Point>();
    if (subject != null && simulation != null && counts.readsWhilePlaying() > 0) {
      for (CacheSize size : subject.sizes) {
        double missRatio =
            size.multiple() == 1
                ? counts.serverMissRatio()
                : counts.missRatio(points.size(), simulation.weight());
        points.add(new Point(size.multiple(), size.maxmemory(), missRatio));
      }
    }
    return new Estimate(points, hasRefusedWrites);
  }

  @GuardedBy("this")
  private void countReads() {
    if (subject != null) {
      long hits = subject.reads.hits.getAsLong();
      long misses = subject.reads.misses.getAsLong();
      counts.addReads(hits - countedHits, misses - countedMisses, threshold > 0);
      if (simulation != null && threshold > 0) {
        budget -= (long) ((double) (hits - countedHits) / simulation.weight()) / HITS_PER_PLAY;
      }
      countedHits = hits;
      countedMisses = misses;
    }
  }
}
