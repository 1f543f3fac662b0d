package io.roostkv.server.notification;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.ChangeLog;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.Key;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The notifications of one running command.
 *
 * <p>Most commands have one event, which each key that they change gets. The others name theirs one
 * by one. Either way, {@code new} and {@code del} follow from what has become of the key.
 */
public final class CommandEvents {
  private record Named(int database, ByteString key, Notification event) {}

  private final Notifier notifier;
  private final KeyspaceSession session;
  private final ChangeLog changes = new ChangeLog();
  private final List<Named> named = new ArrayList<>();

  /** Starts to note what {@code session} changes. */
  public CommandEvents(Notifier notifier, KeyspaceSession session) {
    this.notifier = notifier;
    this.session = session;
    session.logChangesIn(changes);
  }

  public void add(int database, Key key, Notification event) {
    named.add(new Named(database, new ByteString(key.copy()), event));
  }

  public void missed(int database, Key key) {
    notifier.publish(session, database, key.copy(), EventClass.MISS, "keymiss");
  }

  /** Ends the command, whose {@code usual} event counts unless it has named others. */
  public void publish(@Nullable Notification usual) {
    session.logChangesIn(null);
    if (named.isEmpty() && usual != null) {
      changes.all().forEach(change -> named.add(new Named(change.database(), change.key(), usual)));
    }
    var introduced = new HashSet<ByteString>();
    for (int i = 0; i < named.size(); i++) {
      Named next = named.get(i);
      ChangeLog.Change change = changes.of(next.database, next.key);
      if ((change.created() || (next.event.replacesKey() && !change.removed()))
          && introduced.add(next.key)) {
        publish(next, EventClass.NEW, "new");
      }
      Notification.OnRemoval onRemoval =
          change.removed() ? next.event.onRemoval() : Notification.OnRemoval.ONLY_THIS;
      if (onRemoval != Notification.OnRemoval.ONLY_DEL) {
        publish(next, next.event.eventClass(), next.event.name());
      }
      if (onRemoval != Notification.OnRemoval.ONLY_THIS
          && (i + 1 == named.size() || !named.get(i + 1).key.equals(next.key))) {
        publish(next, EventClass.GENERIC, "del");
      }
    }
  }

  private void publish(Named about, EventClass eventClass, String name) {
    notifier.publish(session, about.database, about.key.bytes(), eventClass, name);
  }
}
