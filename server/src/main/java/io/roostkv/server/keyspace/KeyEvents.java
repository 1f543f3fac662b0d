package io.roostkv.server.keyspace;

import io.roostkv.server.shard.Key;
import java.util.stream.Stream;

/** The listeners of one keyspace. While there are none, an event costs one branch. */
public final class KeyEvents {
  private volatile KeyListener[] listeners = {};
  private volatile boolean overwritesHeard;

  KeyEvents() {}

  /**
   * Adds or removes a listener. One that is added hears of every change under a lock that is taken
   * after this call.
   */
  public synchronized void setSubscribed(KeyListener listener, boolean subscribed) {
    listeners =
        Stream.concat(
                Stream.of(listeners).filter(other -> other != listener),
                Stream.ofNullable(subscribed ? listener : null))
            .toArray(KeyListener[]::new);
    overwritesHeard = Stream.of(listeners).anyMatch(KeyListener::hearsOverwrites);
  }

  public void subscribe(KeyListener listener) {
    setSubscribed(listener, true);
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
