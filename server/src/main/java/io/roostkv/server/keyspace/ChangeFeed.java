package io.roostkv.server.keyspace;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.shard.Key;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * Tells {@link KeyListener}s of every change to a key, whichever command or background task makes
 * it. WATCH, blocked clients, notifications and client-side caching are built on it, and an index
 * can be too. Each subscribes only while it has someone to tell, so that a write usually pays one
 * branch for all of them.
 */
public final class ChangeFeed {
  @GuardedBy("this")
  private final Set<KeyListener> subscribed = new LinkedHashSet<>();

  private volatile KeyListener[] listeners = {};

  ChangeFeed() {}

  /**
   * Adds or removes a listener. One that is added hears of every change under a lock that is taken
   * after this call.
   */
  public synchronized void setSubscribed(KeyListener listener, boolean subscribes) {
    if (subscribes ? subscribed.add(listener) : subscribed.remove(listener)) {
      listeners = subscribed.toArray(KeyListener[]::new);
    }
  }

  public boolean hasListeners() {
    return listeners.length > 0;
  }

  void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
    for (KeyListener listener : listeners) {
      listener.keyChanged(session, database, key, event);
    }
  }

  void membersExpired(
      KeyspaceSession session, int database, Key key, KeyEvent event, List<byte[]> members) {
    for (KeyListener listener : listeners) {
      listener.membersExpired(session, database, key, event, members);
    }
  }

  void databaseFlushed(KeyspaceSession session, int database) {
    for (KeyListener listener : listeners) {
      listener.databaseFlushed(session, database);
    }
  }

  void databaseReplaced(KeyspaceSession session, int database) {
    for (KeyListener listener : listeners) {
      listener.databaseReplaced(session, database);
    }
  }
}
