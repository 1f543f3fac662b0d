package io.roostkv.server.blocking;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.shard.Key;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The queues of blocked clients, by key and {@link Demand}.
 *
 * <p>A client joins while it holds its keys' locks, so every later write to one of them sees it.
 * The writer's thread then serves the key's queues, once its command or transaction has released
 * its locks. If no waited-for key shares the written key's first shard, the write pays only for
 * reading a counter.
 *
 * <p>In Redis no other command runs between a write and the serving of its waiters. Here another
 * thread can get the key's locks first, so the write leaves a {@link Signal} before it unlocks. A
 * command that finds a signal for one of its locks lets go of its locks, serves the waiters itself,
 * and then starts again.
 *
 * <p>Lock order: shards, then one {@link Waiter}, then this.
 */
public final class BlockedClients implements KeyListener {

  /** Says that a key has changed, and that its waiters have not been offered it since. */
  static final class Signal {
    private final BlockedKey key;
    private final int shard;

    // Set once serving it has had to wait, so that it is no longer part of the write that caused
    // it.
    volatile boolean isDelayed;

    private Signal(BlockedKey key, int shard) {
      this.key = key;
      this.shard = shard;
    }

    BlockedKey key() {
      return key;
    }
  }

  private record Queue(BlockedKey key, Demand demand) {}

  private final Keyspace keyspace;
  private final AtomicIntegerArray keysByShard;

  @GuardedBy("this")
  private final Map<BlockedKey, Map<Demand, Set<Waiter>>> queues = new HashMap<>();

  @GuardedBy("this")
  private final Map<Long, Waiter> byClient = new HashMap<>();

  // An alarm belongs to a queue, since the waiter that has set it may leave before it rings.
  @GuardedBy("this")
  private final Map<Queue, Future<?>> alarms = new HashMap<>();

  // In the order of their writes.
  @GuardedBy("this")
  private final Set<Signal> signals = new LinkedHashSet<>();

  private volatile boolean hasSignals;
  private final WaiterService service;

  public BlockedClients(Keyspace keyspace, Executor servingThreads, Ticker ticker) {
    service = new WaiterService(this, servingThreads, ticker);
    this.keyspace = keyspace;
    keysByShard = new AtomicIntegerArray(keyspace.balancer().bins());
  }

  /** Puts a waiter at the end of its keys' queues. Those keys must be locked. */
  public synchronized void add(Waiter waiter) {
    keyspace.changes().setSubscribed(this, true);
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
   * Whether other clients already wait on this key with the same demand, so that a newcomer must
   * not take its data. If so, the queue is served after this command, in case the key has enough
   * for all.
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

  /**
   * Offers a key to its waiters after a delay, even if it has not changed. This replaces any alarm
   * that was set for the same demand, and lapses once nobody waits with that demand.
   */
  public synchronized void serveLater(BlockedKey key, Demand demand, Duration delay) {
    cancelAlarm(key, demand);
    if (first(key, demand) != null) {
      alarms.put(
          new Queue(key, demand),
          service.after(delay, () -> service.serve(signal(key, /* isDelayed= */ true))));
    }
  }

  /** Whether any write has woken waiters that have yet to be served. */
  public boolean hasSignals() {
    return hasSignals;
  }

  /** Whether the session has locked a key whose waiters must be served before its own command. */
  public boolean isAheadOfWaiters(KeyspaceSession session) {
    return hasSignals && holdsSignalledKey(session);
  }

  /** Serves the waiters of all signals, and tells whether it could. No lock may be held. */
  public boolean serveAll() {
    return service.serveAll();
  }

  /** The signals that wait, oldest first. */
  synchronized List<Signal> signals() {
    return List.copyOf(signals);
  }

  /**
   * Calls {@code attempt} for the waiters of a signal's key, in order, and then removes the signal.
   * The attempt returns whether its waiter has ended. If it throws, the signal stays for a retry.
   * Several threads may offer one signal at once.
   */
  void offer(Signal signal, Predicate<Waiter> attempt) {
    offerToQueues(signal.key, attempt);
    end(signal);
  }

  synchronized void end(Signal signal) {
    signals.remove(signal);
    hasSignals = !signals.isEmpty();
  }

  private void offerToQueues(BlockedKey key, Predicate<Waiter> attempt) {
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

  synchronized void remove(Waiter waiter) {
    byClient.remove(waiter.clientId, waiter);
    for (BlockedKey key : waiter.keys) {
      Map<Demand, Set<Waiter>> ofKey = queuesOf(key);
      Set<Waiter> queue = ofKey.get(waiter.demand);
      if (queue != null && queue.remove(waiter) && queue.isEmpty()) {
        ofKey.remove(waiter.demand);
        cancelAlarm(key, waiter.demand);
        if (ofKey.isEmpty()) {
          queues.remove(key);
          keysByShard.decrementAndGet(shardOf(key));
        }
      }
    }
    keyspace.changes().setSubscribed(this, !queues.isEmpty());
  }

  @GuardedBy("this")
  private void cancelAlarm(BlockedKey key, Demand demand) {
    Future<?> alarm = alarms.isEmpty() ? null : alarms.remove(new Queue(key, demand));
    if (alarm != null) {
      alarm.cancel(false);
    }
  }

  private void serveAfter(KeyspaceSession session, BlockedKey key) {
    Signal signal = signal(key, /* isDelayed= */ false);
    session.afterUnlock(() -> service.serve(signal));
  }

  private synchronized Signal signal(BlockedKey key, boolean isDelayed) {
    var signal = new Signal(key, shardOf(key));
    signal.isDelayed = isDelayed;
    signals.add(signal);
    hasSignals = true;
    return signal;
  }

  private synchronized boolean holdsSignalledKey(KeyspaceSession session) {
    return signals.stream().anyMatch(signal -> session.holdsShard(signal.shard));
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
