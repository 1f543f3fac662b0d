package io.roostkv.server.keyspace;

import io.roostkv.server.shard.Key;
import java.util.Arrays;

/** The listeners of one keyspace. While there are none, an event costs one branch. */
public final class KeyEvents {
  private volatile KeyListener[] listeners = {};
  private volatile boolean overwritesHeard;

  KeyEvents() {}

  /**
   * Adds a listener for good. It hears of every change under a lock that is taken after this call.
   */
  public synchronized void subscribe(KeyListener listener) {
    KeyListener[] longer = Arrays.copyOf(listeners, listeners.length + 1);
    longer[longer.length - 1] = listener;
    listeners = longer;
    overwritesHeard = overwritesHeard || listener.hearsOverwrites();
  }

  boolean areOverwritesHeard() {
    return overwritesHeard;
  }

  boolean hasListeners() {
    return listeners.length > 0;
  }

  void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
    for (KeyListener listener : listeners) {
      listener.keyChanged(session, database, key, event);
    }
  }

  void databaseReplaced(KeyspaceSession session, int database) {
    for (KeyListener listener : listeners) {
      listener.databaseReplaced(session, database);
    }
  }
}
