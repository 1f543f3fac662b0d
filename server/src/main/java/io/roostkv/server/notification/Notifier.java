package io.roostkv.server.notification;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.config.EventClass;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.shard.Key;
import io.roostkv.server.state.Condition;
import java.nio.ByteBuffer;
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
    boolean active =
        wanted.contains(EventClass.KEYSPACE_CHANNELS)
            || wanted.contains(EventClass.KEYEVENT_CHANNELS);
    keyspace.changes().setSubscribed(this, active);
    keyspace.state().set(Condition.NOTIFYING, active);
  }

  /**
   * Publishes an event of a locked key, if its class is wanted. The lock keeps one key's events in
   * order.
   */
  public void publish(
      KeyspaceSession session, int database, byte[] key, EventClass eventClass, String name) {
    Set<EventClass> wanted = classes;
    if (!wanted.contains(eventClass)) {
      return;
    }
    byte[] event = name.getBytes(US_ASCII);
    commitGate.announce(
        session,
        position -> {
          if (wanted.contains(EventClass.KEYSPACE_CHANNELS)) {
            pubSub.publish(
                PubSub.Kind.CHANNEL, channel("keyspace", database, key), event, position);
          }
          if (wanted.contains(EventClass.KEYEVENT_CHANNELS)) {
            pubSub.publish(
                PubSub.Kind.CHANNEL, channel("keyevent", database, event), key, position);
          }
        });
  }

  @Override
  public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
    switch (event) {
      case EXPIRED -> publish(session, database, key.copy(), EventClass.EXPIRED, "expired");
      case EVICTED -> publish(session, database, key.copy(), EventClass.EVICTED, "evicted");
      case MEMBERS_EXPIRED, LAST_MEMBERS_EXPIRED ->
          publish(session, database, key.copy(), EventClass.HASH, "hexpired");
      case CREATED, WRITTEN, DELETED -> {}
    }
    if (event == KeyEvent.LAST_MEMBERS_EXPIRED) {
      publish(session, database, key.copy(), EventClass.GENERIC, "del");
    }
  }

  @Override
  public void databaseReplaced(KeyspaceSession session, int database) {}

  private static byte[] channel(String kind, int database, byte[] suffix) {
    byte[] prefix = ("__" + kind + "@" + database + "__:").getBytes(US_ASCII);
    return ByteBuffer.allocate(prefix.length + suffix.length).put(prefix).put(suffix).array();
  }
}
