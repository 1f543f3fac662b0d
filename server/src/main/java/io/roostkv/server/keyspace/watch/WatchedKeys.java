package io.roostkv.server.keyspace.watch;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.shard.Key;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Every client's watches, which hear of writes as a {@link KeyListener}.
 *
 * <p>A watch is listed under its key's first candidate shard. Every command on the key holds that
 * shard's lock, which therefore guards the list. Expiry and eviction may not hold it, and are
 * ignored here: EXEC notices for itself that a key has vanished, and a key that has come back has
 * been written.
 */
public final class WatchedKeys implements KeyListener {
  private final Keyspace keyspace;
  private final LongAdder keys = new LongAdder();
  private final Queue<Watch> cancelled = new ConcurrentLinkedQueue<>();
  private final List<@Nullable Map<ByteString, Set<Watch>>> byShard;

  @GuardedBy("this")
  private int watches;

  public WatchedKeys(Keyspace keyspace) {
    this.keyspace = keyspace;
    this.byShard = new ArrayList<>(Collections.nCopies(keyspace.balancer().bins(), null));
  }

  /** Starts to watch a key that the session has locked. */
  public Watch add(KeyspaceSession session, int database, ByteString name) {
    Key key = keyspace.keyOf(name.bytes());
    var watch = new Watch(this, database, name, key, session.exists(database, key));
    Map<ByteString, Set<Watch>> watched = byShard.get(shardOf(key));
    if (watched == null) {
      watched = new HashMap<>();
      byShard.set(shardOf(key), watched);
    }
    Set<Watch> ofKey = watched.computeIfAbsent(name, any -> new HashSet<>());
    keys.add(hasDatabase(ofKey, database) ? 0 : 1);
    ofKey.add(watch);
    count(1);
    return watch;
  }

  /** How many different keys are watched. */
  public long keys() {
    return keys.sum();
  }

  /** While a script is busy, the watch stays listed until a later call. */
  void remove(KeyspaceSession session, Watch watch) {
    cancelled.add(watch);
    for (Watch next; (next = cancelled.poll()) != null; ) {
      try {
        unlist(session, next);
        count(-1);
      } catch (BusyException e) {
        cancelled.add(next);
        return;
      }
    }
  }

  private void unlist(KeyspaceSession session, Watch watch) {
    int shard = shardOf(watch.key);
    session.withShard(
        shard,
        () -> {
          Map<ByteString, Set<Watch>> watched = requireNonNull(byShard.get(shard));
          watched.computeIfPresent(
              watch.name,
              (name, ofKey) -> {
                keys.add(ofKey.remove(watch) && !hasDatabase(ofKey, watch.database) ? -1 : 0);
                return ofKey.isEmpty() ? null : ofKey;
              });
          return byShard.set(shard, watched.isEmpty() ? null : watched);
        });
  }

  @Override
  public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {

    Map<ByteString, Set<Watch>> watched = event.isEdit() ? byShard.get(shardOf(key)) : null;
    if (watched != null) {
      for (Watch watch : watched.getOrDefault(new ByteString(key.copy()), Set.of())) {
        watch.written |= watch.database == database;
      }
    }
  }

  /** As in Redis, a key that exists neither before nor after counts as unchanged. */
  @Override
  public void databaseReplaced(KeyspaceSession session, int database) {
    all()
        .filter(watch -> watch.database == database)
        .forEach(watch -> watch.written |= watch.existed || session.exists(database, watch.key));
  }

  /** Counts keys as written whose further writes will go unheard. Every lock must be held. */
  public void touchAll(Predicate<byte[]> isAffected) {
    assert keyspace.locks().areAllLocked();
    all().forEach(watch -> watch.written |= isAffected.test(watch.name.bytes()));
  }

  private Stream<Watch> all() {
    return byShard.stream()
        .filter(Objects::nonNull)
        .flatMap(watched -> watched.values().stream())
        .flatMap(Set::stream);
  }

  /** While no key is watched, writes pay nothing for this class. */
  private synchronized void count(int added) {
    watches += added;
    keyspace.changes().setSubscribed(this, watches > 0);
  }

  private static int shardOf(Key key) {
    return key.candidate(0);
  }

  private static boolean hasDatabase(Set<Watch> watches, int database) {
    return watches.stream().anyMatch(watch -> watch.database == database);
  }
}
