package io.roostkv.server.notification;

import io.roostkv.server.config.EventClass;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.shard.Key;
import io.roostkv.server.state.Condition;
import java.util.List;
import java.util.Set;

/**
 * Publishes keyspace notifications. It hears of expiry and eviction itself, and of commands through
 * {@link CommandEvents}.
 */
public final class Notifier implements KeyListener {
  private final Keyspace keyspace;
  private final PubSub pubSub;
  private final CommitGate commitGate;
  private volatile Set<EventClass> classes = Set.of();

  public Notifier(Keyspace keyspace, PubSub pubSub, CommitGate commitGate) {
    this.keyspace = keyspace;
    this.pubSub = pubSub;
    this.commitGate = commitGate;
  }

  public void configure(Set<EventClass> wanted) {
    classes = wanted;
    boolean active = wanted.stream().anyMatch(EventClass::isChannel);
    keyspace.changes().setSubscribed(this, active);
    keyspace.state().set(Condition.NOTIFYING, active);
  }

  boolean reportsOverwrites() {
    Set<EventClass> wanted = classes;
    return wanted.contains(EventClass.OVERWRITTEN) || wanted.contains(EventClass.TYPE_CHANGED);
  }

  void publish(
      KeyspaceSession session, int database, byte[] key, EventClass eventClass, String name) {
    publish(session, database, key, Notification.edit(eventClass, name));
  }

  /**
   * Publishes an event of a locked key, if its class is wanted. The lock keeps one key's events in
   * order.
   */
  void publish(KeyspaceSession session, int database, byte[] key, Notification event) {
    Set<EventClass> wanted = classes;
    if (wanted.contains(event.eventClass())) {
      commitGate.announce(
          session,
          position ->
              Channels.forEach(
                  wanted,
                  database,
                  key,
                  event,
                  (channel, message) ->
                      pubSub.publish(PubSub.Kind.CHANNEL, channel, message, position)));
    }
  }

  @Override
  public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
    if (event == KeyEvent.EXPIRED) {
      publish(session, database, key.copy(), EventClass.EXPIRED, "expired");
    } else if (event == KeyEvent.EVICTED) {
      publish(session, database, key.copy(), EventClass.EVICTED, "evicted");
    }
  }

  @Override
  public void membersExpired(
      KeyspaceSession session, int database, Key key, KeyEvent event, List<byte[]> members) {
    publish(
        session,
        database,
        key.copy(),
        Notification.edit(EventClass.HASH, "hexpired").about(List.copyOf(members)));
    if (event == KeyEvent.LAST_MEMBERS_EXPIRED) {
      publish(session, database, key.copy(), EventClass.GENERIC, "del");
    }
  }

  @Override
  public void databaseReplaced(KeyspaceSession session, int database) {}
}
