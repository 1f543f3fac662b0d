package io.roostkv.server.tracking;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.Key;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * The keys that clients may have cached, by name and whatever their database, as in Redis.
 *
 * <p>A read is remembered before its key's locks are released, so no write can come between the
 * two. When the table is full, it forgets keys and invalidates them as if they had changed.
 */
public final class TrackingTable implements KeyListener {
  private static final int KEY_OVERHEAD_BYTES = 112;
  private static final int READER_BYTES = 8;

  private final Keyspace keyspace;
  private final long maxBytes;
  private final Map<ByteString, List<Tracker>> readers = new ConcurrentHashMap<>();
  private final Set<Tracker> trackers = ConcurrentHashMap.newKeySet();
  private final Set<Tracker> broadcasting = new CopyOnWriteArraySet<>();
  private final AtomicLong bytes = new AtomicLong();
  private final LongAdder items = new LongAdder();
  private volatile long maxKeys = Long.MAX_VALUE;

  // It goes round the table, so that old keys are forgotten before those that have just come back.
  @GuardedBy("this")
  private Iterator<ByteString> victims = Collections.emptyIterator();

  public TrackingTable(Keyspace keyspace, long maxBytes) {
    this.keyspace = keyspace;
    this.maxBytes = maxBytes;
  }

  /** Limits the number of keys. With 0, only the limit on bytes applies. */
  public void setMaxKeys(long keys) {
    maxKeys = keys == 0 ? Long.MAX_VALUE : keys;
    shrink();
  }

  public synchronized void add(Tracker tracker) {
    trackers.add(tracker);
    if (tracker.options().mode() == TrackingOptions.Mode.BCAST) {
      broadcasting.add(tracker);
    }
    keyspace.changes().setSubscribed(this, true);
  }

  /**
   * Stops a client's tracking. Its entries stay in the table until their keys change or are
   * forgotten, or until no client tracks any more.
   */
  public synchronized void remove(Tracker tracker) {
    tracker.close();
    trackers.remove(tracker);
    broadcasting.remove(tracker);
    if (trackers.isEmpty()) {
      keyspace.changes().setSubscribed(this, false);
      readers.keySet().forEach(this::forget);
    }
  }

  /** Notes that a client has read a key, whose locks must still be held. */
  public void remember(Tracker tracker, Key key) {
    remember(tracker, new ByteString(key.copy()));
    if (isOverfull()) {
      shrink();
    }
  }

  public int clients() {
    return trackers.size();
  }

  public int keys() {
    return readers.size();
  }

  /** The number of pairs of a key and a client that may have cached it. */
  public long items() {
    return items.sum();
  }

  public long prefixes() {
    return broadcasting.stream()
        .flatMap(tracker -> tracker.options().prefixes().stream())
        .distinct()
        .count();
  }

  @Override
  public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
    if (event == KeyEvent.MEMBERS_EXPIRED || event == KeyEvent.LAST_MEMBERS_EXPIRED) {
      return; // The change has had an event of its own.
    }
    var name = new ByteString(key.copy());
    long writer = event.isEdit() ? session.clientId() : 0;
    for (Tracker tracker : forget(name)) {
      if (tracker.clientId == writer && tracker.options().noLoop()) {
        remember(tracker, name); // It may have cached what it wrote.
      } else {
        invalidate(session, tracker, name);
      }
    }
    for (Tracker tracker : broadcasting) {
      if (tracker.options().prefixOf(name) != null
          && !(tracker.clientId == writer && tracker.options().noLoop())) {
        invalidate(session, tracker, name);
      }
    }
  }

  @Override
  public void databaseReplaced(KeyspaceSession session, int database) {
    readers.keySet().forEach(this::forget);
    trackers.forEach(tracker -> invalidate(session, tracker, null));
  }

  /** The client is woken when the command has ended, so that it hears of all its keys at once. */
  private static void invalidate(
      KeyspaceSession session, Tracker tracker, @Nullable ByteString key) {
    if (tracker.invalidate(key)) {
      session.beforeUnlock(() -> tracker.send(session.latestWrite()));
    }
  }

  private void remember(Tracker tracker, ByteString key) {
    readers.compute(
        key,
        (any, known) -> {
          if (known != null && known.contains(tracker)) {
            return known;
          }
          List<Tracker> all = known != null ? known : new ArrayList<>(1);
          int before = all.size();
          all.removeIf(Tracker::isClosed);
          all.add(tracker);
          count(known == null ? KEY_OVERHEAD_BYTES + key.bytes().length : 0, all.size() - before);
          return all;
        });
  }

  private List<Tracker> forget(ByteString key) {
    List<Tracker> known = readers.remove(key);
    if (known == null) {
      return List.of();
    }
    count(-KEY_OVERHEAD_BYTES - key.bytes().length, -known.size());
    return known;
  }

  private void count(long keyBytes, long addedReaders) {
    bytes.addAndGet(keyBytes + addedReaders * READER_BYTES);
    items.add(addedReaders);
  }

  private boolean isOverfull() {
    return readers.size() > maxKeys || bytes.get() > maxBytes;
  }

  private synchronized void shrink() {
    while (isOverfull()) {
      victims = victims.hasNext() ? victims : readers.keySet().iterator();
      if (!victims.hasNext()) {
        return;
      }
      ByteString victim = victims.next();
      for (Tracker tracker : forget(victim)) {
        if (tracker.invalidate(victim)) {
          tracker.send(0);
        }
      }
    }
  }
}
