package io.roostkv.search.document;

import io.roostkv.search.schema.Attribute;
import io.roostkv.search.text.Errors;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** A key's value, while the key is locked. Fields that have expired are not in it. */
public interface Document {
  /** The deadline of what does not expire. */
  long NEVER = Long.MAX_VALUE;

  /** The most that one value may take of the heap, to be indexed or returned. */
  long MAX_VALUE_BYTES = Math.min(64 << 20, Runtime.getRuntime().maxMemory() / 32);

  /** The earliest deadline of the key and of its fields. */
  long deadlineMillis();

  /**
   * What a field is to index: strings of bytes, doubles or arrays of floats.
   *
   * @throws CommandException if a value is too large, or of the wrong type
   */
  List<Object> values(Attribute field);

  /** A hash's field or what a JSONPath finds, as the replies of a dialect show it. */
  @Nullable String load(String identifier, int dialect);

  /** Visits all names and values. A JSON document has one, whose name is {@code $}. */
  void loadAll(int dialect, BiConsumer<String, String> visitor);

  static void checkSize(long bytes) {
    Errors.refuseIf(
        bytes > MAX_VALUE_BYTES, "Search is limited to values of %s bytes", MAX_VALUE_BYTES);
  }
}
