package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.memory.PagePool;
import java.security.SecureRandom;
import java.time.InstantSource;
import java.util.EnumMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.LongAdder;

/** What the shards of a keyspace share. */
final class ShardContext {
  private final PagePool pool;
  private final FloodGuard guard;
  private final KeyspaceOptions options;
  private final HashFunction router;
  private final HashFunction memberRouter;
  private final Usage usage = new Usage();
  private final ProbeStatistics probes = new ProbeStatistics();
  private final Map<Rebuild, LongAdder> rebuilds = new EnumMap<>(Rebuild.class);
  private final LongAdder overflow = new LongAdder();
  private final SplittableRandom salts;
  private volatile Scheme target;

  ShardContext(KeyspaceOptions options, Hashing hashing, PagePool pool, InstantSource clock) {
    this.options = options;
    this.pool = pool;
    guard = new FloodGuard(clock);
    guard.setEnabled(hashing.floodGuard());
    salts = new SplittableRandom(options.seed().orElseGet(new SecureRandom()::nextLong)).split();
    router = options.draw(options.routeHash());
    memberRouter = options.routeHash().equals(HashFamilies.SIPHASH) ? router : guard.drawSecret();
    target = schemeFor(hashing, functionOf(hashing.family()));
    for (Rebuild reason : Rebuild.values()) {
      rebuilds.put(reason, new LongAdder());
    }
  }

  /** Changes the scheme that shards should have. Each takes it up at its next rebuild. */
  synchronized void aimAt(Hashing hashing) {
    guard.setEnabled(hashing.floodGuard());
    boolean sameFamily = hashing.family().name().equals(target.family().name());
    if (!sameFamily
        || !hashing.table().equals(target.table())
        || hashing.loadFactor() != target.loadFactor()) {
      target = schemeFor(hashing, sameFamily ? target.function() : functionOf(hashing.family()));
    }
  }

  Scheme target() {
    return target;
  }

  /** The table and load factor of {@code scheme}, under a SipHash function from the guard. */
  Scheme withSecret(Scheme scheme, HashFunction secret) {
    ProbeSeries series = probes.seriesOf(scheme.table(), HashFamilies.SIPHASH);
    return new Scheme(scheme.table(), HashFamilies.SIPHASH, secret, scheme.loadFactor(), series);
  }

  /** A salt for a new database or large collection. See {@link Index}. */
  synchronized long newSalt() {
    return salts.nextLong() | 1;
  }

  /** The entries in the overflow lists of all tables, those of large collections included. */
  LongAdder overflow() {
    return overflow;
  }

  boolean hasSecretRouter() {
    return options.hasSecretRouter();
  }

  PagePool pool() {
    return pool;
  }

  FloodGuard guard() {
    return guard;
  }

  HashFunction router() {
    return router;
  }

  /**
   * Picks a member's segment in a large hash or set. It is always SipHash, so that no flood can
   * stop a split.
   */
  HashFunction memberRouter() {
    return memberRouter;
  }

  Usage usage() {
    return usage;
  }

  ProbeStatistics probes() {
    return probes;
  }

  void rebuilt(Rebuild reason) {
    requireNonNull(rebuilds.get(reason)).increment();
  }

  long rebuilds(Rebuild reason) {
    return requireNonNull(rebuilds.get(reason)).sum();
  }

  /** Sharing the router's function saves hashing each key twice. */
  private HashFunction functionOf(HashFamily family) {
    return family.name().equals(options.routeHash().name()) ? router : options.draw(family);
  }

  private Scheme schemeFor(Hashing hashing, HashFunction function) {
    ProbeSeries series = probes.seriesOf(hashing.table(), hashing.family());
    probes.seriesOf(
        hashing.table(), HashFamilies.SIPHASH); // So that a rekey's series starts at zero.
    return new Scheme(hashing.table(), hashing.family(), function, hashing.loadFactor(), series);
  }
}
