package io.roostkv.server.tools;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.type.string.StringValue;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * A server's keyspace, expiry and eviction without the server, for one thread and with a clock that
 * the caller sets.
 */
public final class LocalCache implements Cache {
  public static final List<String> POLICIES =
      Stream.of(EvictionPolicy.values())
          .filter(policy -> policy != EvictionPolicy.NOEVICTION)
          .map(EvictionPolicy::label)
          .toList();

  private static final int SLOT_BYTES = 7;
  private static final long MAINTENANCE_PERIOD_MILLIS = 1000;

  private final Keyspace keyspace;
  private final KeyspaceSession session;
  private final Evictor evictor;
  private final Maintenance maintenance;
  private byte[] zeros = {};
  private long nowMillis;
  private long maintainedMillis;

  /**
   * An empty cache with this {@code maxmemory} and policy, and otherwise the default settings. To
   * simulate a sample of the keys, it is scaled down to {@code share} of the shards and of the room
   * for data.
   */
  public LocalCache(long maxBytes, String policy, double share) {
    int shards = Settings.defaultShards(maxBytes);
    var config =
        new Config(
            Map.of(Settings.SHARDS.name(), Long.toString(Math.max(1, Math.round(shards * share)))));
    keyspace =
        LocalKeyspace.open(
            LocalKeyspace.Options.of(config, 0), () -> Instant.ofEpochMilli(nowMillis));
    session = keyspace.newSession(Propagator.NONE);
    evictor = new Evictor(keyspace);
    // The evictor keeps a reserve free, which does not scale with the cache. So the limit is raised
    // until the room that is left for data is the wanted share.
    long room = Math.round((double) Evictor.withoutReserve(maxBytes, shards) * share);
    long limit = room;
    for (long missing;
        (missing = room - Evictor.withoutReserve(limit, keyspace.balancer().bins())) > 0; ) {
      limit += missing;
    }
    evictor.configure(limit, EvictionPolicy.of(policy));
    maintenance = new Maintenance(keyspace, evictor, Propagator.NONE);
  }

  /** What a key's record and its slot take, with nothing lost to pages or garbage. */
  public static long bytesOf(int keyBytes, int valueBytes, boolean expires) {
    return SLOT_BYTES + RecordView.sizeOf(keyBytes, 0, expires) + (long) valueBytes;
  }

  /** Moves the clock, and does the background work that has come due. */
  @Override
  public void setTime(long millis) {
    nowMillis = millis;
    if (millis - maintainedMillis >= MAINTENANCE_PERIOD_MILLIS) {
      maintainedMillis = millis;
      maintenance.runSlice();
    }
  }

  @Override
  public boolean contains(byte[] key) {
    return withEntry(key, /* writes= */ false, Entry::exists);
  }

  @Override
  public void set(byte[] key, int valueBytes, long ttlMillis, boolean keepsDeadline) {
    if (evictor.makeRoom(session, (long) key.length + valueBytes)) {
      zeros = zeros.length < valueBytes ? new byte[valueBytes] : zeros;
      withEntry(
          key,
          /* writes= */ true,
          entry -> {
            long stated = ttlMillis == 0 ? Entry.NO_DEADLINE : nowMillis + ttlMillis;
            long deadline = keepsDeadline ? entry.deadlineMillis() : stated;
            StringValue.set(entry, zeros, 0, valueBytes, deadline);
            return true;
          });
    }
  }

  @Override
  public void remove(byte[] key) {
    withEntry(key, /* writes= */ true, Entry::remove);
  }

  @Override
  public void close() {
    keyspace.close();
  }

  private boolean withEntry(byte[] key, boolean writes, Predicate<Entry> action) {
    session.keys().add(key, 0, key.length);
    session.lockKeys(0, 1);
    try {
      return action.test(session.entry(0, session.keys().get(0), writes));
    } finally {
      session.finish();
      session.keys().clear();
    }
  }
}
