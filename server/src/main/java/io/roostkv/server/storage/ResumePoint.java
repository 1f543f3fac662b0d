package io.roostkv.server.storage;

import io.roostkv.server.cluster.StreamPosition;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The place in a replication stream at which a copy of the data is, and so all that a replica needs
 * to go on from that copy.
 *
 * @param database the one that the stream has selected there
 */
public record ResumePoint(StreamPosition position, int database) {
  /** A snapshot's field for the selected database. This and the next two are Redis's names. */
  public static final String DATABASE_FIELD = "repl-stream-db";

  private static final String ID_FIELD = "repl-id";
  private static final String OFFSET_FIELD = "repl-offset";

  /** Returns null unless the texts are well formed. */
  static @Nullable ResumePoint parse(String id, String offset, String database) {
    return id.matches("\\p{XDigit}{40}")
            && offset.matches("\\d{1,18}")
            && database.matches("\\d{1,9}")
        ? new ResumePoint(
            new StreamPosition(id, Long.parseLong(offset)), Integer.parseInt(database))
        : null;
  }

  /** The point that a snapshot's fields state, if they do. */
  static @Nullable ResumePoint ofFields(Map<String, String> fields) {
    return parse(
        fields.getOrDefault(ID_FIELD, ""),
        fields.getOrDefault(OFFSET_FIELD, ""),
        fields.getOrDefault(DATABASE_FIELD, ""));
  }

  Map<String, String> asFields() {
    return Map.of(
        ID_FIELD, id(), OFFSET_FIELD, "" + position.offset(), DATABASE_FIELD, "" + database);
  }

  String id() {
    return position.id();
  }
}
