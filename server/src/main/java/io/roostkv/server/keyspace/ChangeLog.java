package io.roostkv.server.keyspace;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.shard.Key;
import java.nio.ByteBuffer;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;

/** The keys that one command has changed, in the order of their first changes. */
public final class ChangeLog {
  /** What has become of one key. */
  public record Change(int database, ByteString key, boolean created, boolean removed) {}

  private final Map<ByteString, Change> changes = new LinkedHashMap<>();

  public Collection<Change> all() {
    return changes.values();
  }

  public Change of(int database, ByteString key) {
    return changes.getOrDefault(nameOf(database, key), new Change(database, key, false, false));
  }

  void add(int database, Key key, KeyEvent event) {
    var name = new ByteString(key.copy());
    changes.put(
        nameOf(database, name),
        new Change(
            database,
            name,
            of(database, name).created || event == KeyEvent.CREATED,
            event == KeyEvent.DELETED));
  }

  private static ByteString nameOf(int database, ByteString key) {
    return new ByteString(
        ByteBuffer.allocate(Integer.BYTES + key.bytes().length)
            .putInt(database)
            .put(key.bytes())
            .array());
  }
}
