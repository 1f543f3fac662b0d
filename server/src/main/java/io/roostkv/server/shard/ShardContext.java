package io.roostkv.server.shard;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.shard.probe.ProbeSeries;
import io.roostkv.server.shard.probe.ProbeStatistics;
import java.security.SecureRandom;
import java.time.InstantSource;
import java.util.EnumMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;

/** What the shards of a keyspace share. */
public final class ShardContext {
  private final PageAllocator pool;
  private final FloodGuard guard;
  private final RoutingOptions options;
  private final HashFunction router;
  private final HashFunction memberRouter;

  private final ProbeStatistics probes = new ProbeStatistics();
  private final Map<RebuildReason, LongAdder> rebuilds = new EnumMap<>(RebuildReason.class);
  private final LongAdder overflow = new LongAdder();
  private final AtomicLong serials = new AtomicLong();

  @GuardedBy("this")
  private final SplittableRandom salts;

  private volatile HashingScheme target;
  private volatile int balanceSlack;
  private volatile boolean countsSlots;

  public ShardContext(
      RoutingOptions options, HashingOptions hashing, PageAllocator pool, InstantSource clock) {
    this.options = options;
    this.pool = pool;
    guard = new FloodGuard(clock);
    guard.setEnabled(hashing.floodGuard());
    balanceSlack = hashing.balanceSlack();
    salts = new SplittableRandom(options.seed().orElseGet(new SecureRandom()::nextLong)).split();
    router = options.draw(options.routeHash());
    memberRouter = options.routeHash().equals(HashFamilies.SIPHASH) ? router : guard.drawSecret();
    target = schemeFor(hashing, functionOf(hashing.family()));
    for (RebuildReason reason : RebuildReason.values()) {
      rebuilds.put(reason, new LongAdder());
    }
  }

  /** Changes the scheme that shards should have. Each takes it up at its next rebuild. */
  public synchronized void setTarget(HashingOptions hashing) {
    guard.setEnabled(hashing.floodGuard());
    balanceSlack = hashing.balanceSlack();
    boolean sameFamily = hashing.family().name().equals(target.family().name());
    if (!sameFamily
        || !hashing.table().equals(target.table())
        || hashing.loadFactor() != target.loadFactor()) {
      target = schemeFor(hashing, sameFamily ? target.function() : functionOf(hashing.family()));
    }
  }

  /** Makes each {@link Database} that is created from now on count its keys by hash slot. */
  public void countSlots() {
    countsSlots = true;
  }

  boolean countsSlots() {
    return countsSlots;
  }

  public HashingScheme target() {
    return target;
  }

  /** The table and load factor of {@code scheme}, under a SipHash function from the guard. */
  HashingScheme withSecret(HashingScheme scheme, HashFunction secret) {
    ProbeSeries series = probes.seriesOf(scheme.table(), HashFamilies.SIPHASH);
    return new HashingScheme(
        scheme.table(), HashFamilies.SIPHASH, secret, scheme.loadFactor(), series);
  }

  /** A salt for a new database or large collection. See {@link SegmentIndex}. */
  public synchronized long newSalt() {
    return salts.nextLong() | 1;
  }

  /** A number that no other database has had. */
  long nextSerial() {
    return serials.incrementAndGet();
  }

  /** The entries in the overflow lists of all tables, those of large collections included. */
  public LongAdder overflow() {
    return overflow;
  }

  public boolean hasSecretRouter() {
    return options.hasSecretRouter();
  }

  public PageAllocator pool() {
    return pool;
  }

  public FloodGuard guard() {
    return guard;
  }

  public HashFunction router() {
    return router;
  }

  /**
   * Picks a member's segment in a large hash or set. It is always SipHash, so that no flood can
   * stop a split.
   */
  public HashFunction memberRouter() {
    return memberRouter;
  }

  public ProbeStatistics probes() {
    return probes;
  }

  void rebuilt(RebuildReason reason) {
    requireNonNull(rebuilds.get(reason)).increment();
  }

  public long rebuilds(RebuildReason reason) {
    return requireNonNull(rebuilds.get(reason)).sum();
  }

  /**
   * A function of this family. It is the router's if possible, which saves hashing each key twice.
   */
  private HashFunction functionOf(HashFamily family) {
    return family.name().equals(options.routeHash().name()) ? router : options.draw(family);
  }

  private HashingScheme schemeFor(HashingOptions hashing, HashFunction function) {
    ProbeSeries series = probes.seriesOf(hashing.table(), hashing.family());
    probes.seriesOf(
        hashing.table(), HashFamilies.SIPHASH); // So that a rekey's series starts at zero.
    return new HashingScheme(
        hashing.table(), hashing.family(), function, hashing.loadFactor(), series);
  }

  public int balanceSlack() {
    return balanceSlack;
  }
}
