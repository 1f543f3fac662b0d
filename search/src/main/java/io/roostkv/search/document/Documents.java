package io.roostkv.search.document;

import io.roostkv.json.codec.JsonType;
import io.roostkv.search.schema.KeyType;
import io.roostkv.search.text.Bytes;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.shard.Key;
import io.roostkv.server.type.hash.HashType;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One thread's access to the documents. Its session holds every lock, inside a transaction or a
 * script, or else none, and then each key is locked only while it is read.
 */
public final class Documents {
  /** As in Redis, only this database has indexes. */
  public static final int DATABASE = 0;

  private final KeyspaceSession session;
  private final Paths paths = new Paths();

  public Documents(KeyspaceSession session) {
    this.session = session;
  }

  public boolean holdsAllLocks() {
    return session.holdsAllLocks();
  }

  /** The time, which stands still inside a transaction or a script. */
  public long nowMillis() {
    if (!holdsAllLocks()) {
      session.forgetTime();
    }
    return session.nowMillis();
  }

  /**
   * Reads a key, or returns null if it is absent, has expired or is of another type.
   *
   * @param isUse whether eviction is to count this as a use of the key
   */
  public <T> @Nullable T read(
      String name, KeyType type, boolean isUse, Function<Document, @Nullable T> reader) {
    Key key = session.keyOf(Bytes.of(name));
    boolean locks = !holdsAllLocks();
    if (locks) {
      session.lockKey(key);
    }
    try {
      Document document = open(session.entry(DATABASE, key, /* mayChange= */ false, isUse), type);
      return document == null ? null : reader.apply(document);
    } finally {
      if (locks) {
        session.finish();
      }
    }
  }

  /**
   * Looks at about {@code count} keys, and visits those of a type. It returns a cursor as SCAN
   * does.
   */
  public long scan(long cursor, int count, KeyType type, Consumer<String> visitor) {
    return session
        .scanner(DATABASE)
        .scan(
            cursor,
            count,
            (key, code) -> {
              if (isOf(type, session.types().withCode(code))) {
                visitor.accept(Bytes.string(key));
              }
            });
  }

  private @Nullable Document open(Entry entry, KeyType type) {
    if (!entry.exists() || !isOf(type, entry.type())) {
      return null;
    }
    long deadline =
        entry.deadlineMillis() == Entry.NO_DEADLINE ? Document.NEVER : entry.deadlineMillis();
    if (deadline < session.nowMillis()) {
      return null;
    }
    return type == KeyType.HASH
        ? HashDocument.open(session, entry, deadline)
        : new JsonDocument(JsonType.root(entry), entry.bytes(), deadline, paths);
  }

  public static boolean isOf(KeyType wanted, ValueType type) {
    return wanted == KeyType.HASH ? type == HashType.HASH : type == JsonType.JSON;
  }
}
