package io.roostkv.server.notification;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.ChangeLog;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.Key;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * The notifications of one running command.
 *
 * <p>Most commands have one event, which each key that they change gets. The others name theirs one
 * by one. Either way, {@code new}, {@code overwritten}, {@code type_changed} and {@code del} follow
 * from what has become of the key.
 */
public final class CommandEvents {
  private record Place(int database, ByteString key) {}

  private record Named(int database, ByteString key, Notification event) {}

  private final Notifier notifier;
  private final KeyspaceSession session;
  private final ChangeLog changes = new ChangeLog();
  private final List<Named> named = new ArrayList<>();
  private final Map<Place, OptionalInt> typesBefore = new HashMap<>();

  /** Starts to note what {@code session} changes. */
  public CommandEvents(Notifier notifier, KeyspaceSession session) {
    this.notifier = notifier;
    this.session = session;
    session.logChangesIn(changes);
  }

  public void add(int database, Key key, Notification event) {
    named.add(new Named(database, new ByteString(key.copy()), event));
  }

  /** Notes a key's type, if this is the command's first look at it. */
  public void saw(int database, Key key, Entry entry) {
    if (notifier.reportsOverwrites()) {
      typesBefore.putIfAbsent(
          new Place(database, new ByteString(key.copy())),
          entry.exists() ? OptionalInt.of(entry.typeCode()) : OptionalInt.empty());
    }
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
    // A key that moves is new in its place before it has left the old one.
    var introduced = new HashSet<ByteString>();
    for (Named next : named) {
      if (next.event.extent() == Notification.Extent.KEY
          && !changes.of(next.database, next.key).removed()
          && introduced.add(next.key)) {
        publish(next, EventClass.NEW, "new");
      }
    }
    for (int i = 0; i < named.size(); i++) {
      Named next = named.get(i);
      ChangeLog.Change change = changes.of(next.database, next.key);
      Notification.Extent extent = next.event.extent();
      if (change.created() && introduced.add(next.key)) {
        publish(next, EventClass.NEW, "new");
      }
      Notification.OnRemoval onRemoval =
          change.removed() ? next.event.onRemoval() : Notification.OnRemoval.ONLY_THIS;
      // Redis reports that a value is overwritten before the command's event, and a key after it.
      if (extent == Notification.Extent.VALUE && !change.removed()) {
        publishOverwrite(next);
      }
      if (onRemoval != Notification.OnRemoval.ONLY_DEL) {
        notifier.publish(session, next.database, next.key.bytes(), next.event);
      }
      if (extent == Notification.Extent.KEY && !change.removed()) {
        publishOverwrite(next);
      }
      if (onRemoval != Notification.OnRemoval.ONLY_THIS
          && (i + 1 == named.size() || !named.get(i + 1).key.equals(next.key))) {
        publish(next, EventClass.GENERIC, "del");
      }
    }
  }

  private void publishOverwrite(Named about) {
    var place = new Place(about.database, about.key);
    OptionalInt before = typesBefore.get(place);
    if (before == null) {
      return;
    }
    Entry entry =
        session.entry(
            about.database,
            session.keyOf(about.key.bytes()),
            /* mayChange= */ false,
            /* touches= */ false);
    if (!entry.exists()) {
      return; // It was stored with a deadline that had passed.
    }
    int after = entry.typeCode();
    if (before.isPresent()) {
      publish(about, EventClass.OVERWRITTEN, "overwritten");
      if (before.getAsInt() != after) {
        publish(about, EventClass.TYPE_CHANGED, "type_changed");
      }
    }
    typesBefore.put(place, OptionalInt.of(after)); // MSET may name a key twice.
  }

  private void publish(Named about, EventClass eventClass, String name) {
    notifier.publish(session, about.database, about.key.bytes(), eventClass, name);
  }
}
