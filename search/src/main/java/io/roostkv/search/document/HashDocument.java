package io.roostkv.search.document;

import io.roostkv.search.schema.Attribute;
import io.roostkv.search.text.Bytes;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.type.hash.HashType;
import io.roostkv.server.type.members.Members;
import io.roostkv.server.type.packed.Element;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** A hash. Its session may be one in which nothing expires, so it checks the deadlines itself. */
final class HashDocument implements Document {
  private final Entry entry;
  private final Members fields;
  private final long nowMillis;
  private long deadlineMillis;
  private boolean hasLiveField = true;

  private HashDocument(KeyspaceSession session, Entry entry, long keyDeadlineMillis) {
    this.entry = entry;
    this.fields = Members.of(session, entry, HashType.HASH);
    this.nowMillis = session.nowMillis();
    this.deadlineMillis = keyDeadlineMillis;
  }

  /** The hash, or null if all its fields have expired. */
  static @Nullable Document open(KeyspaceSession session, Entry entry, long keyDeadlineMillis) {
    var hash = new HashDocument(session, entry, keyDeadlineMillis);
    if (entry.memberDeadlineMillis() != Entry.NO_DEADLINE) {
      hash.hasLiveField = false;
      Members.forEach(entry.value(), HashType.HASH, (field, value, millis) -> hash.note(millis));
    }
    return hash.hasLiveField ? hash : null;
  }

  @Override
  public long deadlineMillis() {
    return deadlineMillis;
  }

  @Override
  public List<Object> values(Attribute field) {
    String value = get(field.identifier());
    return value == null ? List.of() : List.of(value);
  }

  @Override
  public @Nullable String load(String identifier, int dialect) {
    return get(identifier);
  }

  @Override
  public void loadAll(int dialect, BiConsumer<String, String> visitor) {
    Members.forEach(
        entry.value(),
        HashType.HASH,
        (field, value, millis) -> {
          if (isLive(millis)) {
            visitor.accept(stringOf(field), stringOf(value));
          }
        });
  }

  private @Nullable String get(String name) {
    Element field = Element.of(Bytes.of(name));
    if (entry.memberDeadlineMillis() != Entry.NO_DEADLINE && !isLive(fields.deadlineOf(field))) {
      return null;
    } else if (entry.outOfLine() != null) {
      Document.checkSize(fields.lengthOf(field));
    }
    Element value = fields.get(field);
    return value == null ? null : stringOf(value);
  }

  private void note(long fieldDeadlineMillis) {
    hasLiveField |= isLive(fieldDeadlineMillis);
    if (fieldDeadlineMillis >= nowMillis) {
      deadlineMillis = Math.min(deadlineMillis, fieldDeadlineMillis);
    }
  }

  private boolean isLive(long fieldDeadlineMillis) {
    return fieldDeadlineMillis == Entry.NO_DEADLINE || fieldDeadlineMillis >= nowMillis;
  }

  private static String stringOf(Element element) {
    Document.checkSize(element.length());
    return Bytes.string(element.toArray());
  }
}
