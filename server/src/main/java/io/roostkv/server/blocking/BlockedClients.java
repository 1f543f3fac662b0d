package io.roostkv.server.blocking;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.Key;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The queues of blocked clients, by key and {@link Demand}.
 *
 * <p>A client joins while it holds its keys' locks, so every later write to one of them sees it.
 * The writer's thread then serves the key's queues, once its command or transaction has released
 * its locks. A write to a key whose first shard has no waiter costs one read.
 *
 * <p>Lock order: shards, then one {@link Waiter}, then this.
 */
public final class BlockedClients implements KeyListener {
  /** Runs waiters' commands. */
  public interface Server {
    /** Serves the queues of a key that {@code writer} has changed. No lock is held. */
    void serve(KeyspaceSession writer, BlockedKey key);
  }

  private final Keyspace keyspace;
  private final AtomicIntegerArray keysByShard;

  @GuardedBy("this")
  private final Map<BlockedKey, Map<Demand, Set<Waiter>>> queues = new HashMap<>();

  @GuardedBy("this")
  private final Map<Long, Waiter> byClient = new HashMap<>();

  @GuardedBy("this")
  private boolean subscribed;

  private Server server = (writer, key) -> {};

  public BlockedClients(Keyspace keyspace) {
    this.keyspace = keyspace;
    keysByShard = new AtomicIntegerArray(keyspace.balancer().bins());
  }

  /** Must be called before any client connects. */
  public void setServer(Server server) {
    this.server = server;
  }

  /** Puts a waiter at the end of its keys' queues. Those keys must be locked. */
  public synchronized void add(Waiter waiter) {
    if (!subscribed) {
      subscribed = true;
      keyspace.events().subscribe(this);
    }
    byClient.put(waiter.clientId, waiter);
    for (BlockedKey key : waiter.keys) {
      if (!queues.containsKey(key)) {
        queues.put(key, new LinkedHashMap<>());
        keysByShard.incrementAndGet(shardOf(key));
      }
      queuesOf(key).computeIfAbsent(waiter.demand, any -> new LinkedHashSet<>()).add(waiter);
    }
  }

  /**
   * Whether a client that comes now would jump a queue. If so, the queue is served after this
   * command, in case the key has enough for all.
   */
  public boolean hasQueue(KeyspaceSession session, int database, Key key, Demand demand) {
    if (!demand.consumes() || keysByShard.get(key.candidate(0)) == 0) {
      return false;
    }
    var blocked = new BlockedKey(database, new ByteString(key.copy()));
    boolean queued = first(blocked, demand) != null;
    if (queued) {
      serveAfter(session, blocked);
    }
    return queued;
  }

  /** Offers a key to its waiters in order. {@code attempt} tells whether the waiter has ended. */
  public void offer(BlockedKey key, Predicate<Waiter> attempt) {
    for (Demand demand : demandsOf(key)) {
      if (demand.consumes()) {
        for (Waiter next; (next = first(key, demand)) != null && attempt.test(next); ) {
          // Each waiter that ends leaves the queue.
        }
      } else {
        for (Waiter waiter : all(key, demand)) {
          boolean unused = attempt.test(waiter);
        }
      }
    }
  }

  public synchronized Optional<Waiter> of(long clientId) {
    return Optional.ofNullable(byClient.get(clientId));
  }

  public synchronized List<Waiter> all() {
    return List.copyOf(byClient.values());
  }

  @Override
  public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
    if (keysByShard.get(key.candidate(0)) > 0) {
      var blocked = new BlockedKey(database, new ByteString(key.copy()));
      if (demandsOf(blocked).stream().anyMatch(demand -> event.isWrite() || demand.endsWithKey())) {
        serveAfter(session, blocked);
      }
    }
  }

  @Override
  public synchronized void databaseReplaced(KeyspaceSession session, int database) {
    queues.keySet().stream()
        .filter(key -> key.database() == database)
        .forEach(key -> serveAfter(session, key));
  }

  @Override
  public boolean hearsOverwrites() {
    return false;
  }

  synchronized void remove(Waiter waiter) {
    byClient.remove(waiter.clientId, waiter);
    for (BlockedKey key : waiter.keys) {
      Map<Demand, Set<Waiter>> ofKey = queuesOf(key);
      Set<Waiter> queue = ofKey.get(waiter.demand);
      if (queue != null && queue.remove(waiter) && queue.isEmpty()) {
        ofKey.remove(waiter.demand);
        if (ofKey.isEmpty()) {
          queues.remove(key);
          keysByShard.decrementAndGet(shardOf(key));
        }
      }
    }
  }

  private void serveAfter(KeyspaceSession session, BlockedKey key) {
    session.afterUnlock(() -> server.serve(session, key));
  }

  private synchronized List<Demand> demandsOf(BlockedKey key) {
    return List.copyOf(queuesOf(key).keySet());
  }

  private synchronized List<Waiter> all(BlockedKey key, Demand demand) {
    return List.copyOf(queuesOf(key).getOrDefault(demand, Set.of()));
  }

  private synchronized @Nullable Waiter first(BlockedKey key, Demand demand) {
    Set<Waiter> queue = queuesOf(key).get(demand);
    return queue == null ? null : queue.iterator().next();
  }

  @GuardedBy("this")
  private Map<Demand, Set<Waiter>> queuesOf(BlockedKey key) {
    return queues.getOrDefault(key, Map.of());
  }

  private int shardOf(BlockedKey key) {
    return keyspace.keyOf(key.name().bytes()).candidate(0);
  }
}
