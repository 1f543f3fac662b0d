package io.roostkv.server.tools;

import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.KeyspaceStats;
import io.roostkv.server.keyspace.Placement;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.RebuildReason;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.shard.probe.ProbeHistogram;
import io.roostkv.server.type.string.StringValue;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** A server's keyspace without the server, for one thread and one database. */
public final class LocalKeyspace implements AutoCloseable {
  public static final int DEFAULT_BALANCE_SLACK = new Config(Map.of()).get(Settings.BALANCE_SLACK);

  private static final byte[] NO_VALUE = {};

  /** The server's settings of the same names. */
  public record Options(
      TableKind table,
      HashFamily hash,
      HashFamily routeHash,
      double loadFactor,
      boolean floodGuard,
      int shards,
      int choices,
      int balanceSlack,
      long seed) {
    /** One family for both routing and tables, with the flood guard off so that any harm shows. */
    public static Options unguarded(TableKind table, HashFamily family, int shards, long seed) {
      return new Options(
          table,
          family,
          family,
          table.defaultLoadFactor(),
          false,
          shards,
          2,
          DEFAULT_BALANCE_SLACK,
          seed);
    }

    /**
     * Reads settings as the server does.
     *
     * @throws IllegalArgumentException if one is wrong
     */
    public static Options parse(Map<String, String> settings, long defaultSeed) {
      return of(new Config(settings), defaultSeed);
    }

    static Options of(Config config, long defaultSeed) {
      return new Options(
          config.get(Settings.TABLE),
          config.get(Settings.HASH),
          config.get(Settings.ROUTE_HASH),
          config.get(Settings.LOAD_FACTOR),
          config.get(Settings.FLOOD_GUARD),
          config.get(Settings.SHARDS),
          config.get(Settings.CHOICES),
          config.get(Settings.BALANCE_SLACK),
          config.get(Settings.SEED).orElse(defaultSeed));
    }
  }

  /** The search for a key in one of its candidate shards. */
  public record Search(int probes, boolean hit) {}

  /** How many searches there have been so far, and their probes in all. */
  public record ProbeTotals(long searches, long probes) {}

  /**
   * The state of the tables.
   *
   * @param expectedHitProbes the mean probes per hit that theory predicts at the tables' loads, or
   *     NaN if there is no formula for this kind of table
   * @param expectsAtMost whether the expected probes are only an upper bound
   */
  public record Summary(
      long keys,
      long usedBytes,
      double loadFactor,
      long rebuilds,
      double expectedHitProbes,
      double expectedMissProbes,
      boolean expectsAtMost) {}

  private final Keyspace keyspace;
  private final KeyspaceSession session;

  public LocalKeyspace(Options options) {
    keyspace = open(options, InstantSource.system());
    session = keyspace.newSession(Propagator.NONE);
  }

  static Keyspace open(Options options, InstantSource clock) {
    return new Keyspace(
        new RoutingOptions(
            options.shards, options.choices, options.routeHash, Optional.of(options.seed)),
        new HashingOptions(
            options.table,
            options.hash,
            options.loadFactor,
            options.floodGuard,
            options.balanceSlack),
        new PageAllocator(),
        clock);
  }

  /** Stores a key with an empty value, so that memory shows what the keys and the tables take. */
  public void add(byte[] key, int length) {
    try {
      StringValue.set(session.entry(0, lock(key, length)), NO_VALUE, 0, 0, Entry.NO_DEADLINE);
    } finally {
      unlock();
    }
  }

  public void remove(byte[] key, int length) {
    try {
      session.entry(0, lock(key, length)).remove();
    } finally {
      unlock();
    }
  }

  public boolean contains(byte[] key, int length) {
    try {
      return session.entry(0, lock(key, length)).exists();
    } finally {
      unlock();
    }
  }

  /** The searches that a lookup of this key makes, in order. Asking is not counted as a lookup. */
  public List<Search> trace(byte[] key) {
    Placement placement;
    try {
      placement = session.placement(0, lock(key, key.length));
    } finally {
      unlock();
    }
    int hit = placement.shards().indexOf(placement.home().orElse(-1));
    return IntStream.range(0, hit < 0 ? placement.shards().size() : hit + 1)
        .mapToObj(i -> new Search(placement.probes().get(i), i == hit))
        .toList();
  }

  /** Visits about {@code count} keys as SCAN does, and returns the next cursor. */
  public long scan(long cursor, int count, Consumer<byte[]> visitor) {
    try {
      return session.scanner(0).scan(cursor, count, (key, typeCode) -> visitor.accept(key));
    } finally {
      session.finish();
    }
  }

  public ProbeTotals probeTotals() {
    ProbeHistogram hits = keyspace.observer().probes().total(true);
    ProbeHistogram misses = keyspace.observer().probes().total(false);
    return new ProbeTotals(hits.count() + misses.count(), hits.sum() + misses.sum());
  }

  public Summary summary() {
    KeyspaceStats stats = keyspace.observer().stats();
    return new Summary(
        stats.keys(),
        keyspace.observer().usedBytes(),
        stats.loadFactor(),
        Arrays.stream(RebuildReason.values()).mapToLong(keyspace.observer()::rebuilds).sum(),
        stats.expectedProbes(true),
        stats.expectedProbes(false),
        stats.expectsAtMost());
  }

  @Override
  public void close() {
    keyspace.close();
  }

  private Key lock(byte[] key, int length) {
    session.keys().add(key, 0, length);
    session.lockKeys(0, 1);
    return session.keys().get(0);
  }

  private void unlock() {
    session.finish();
    session.keys().clear();
  }
}
