package io.roostkv.json.path;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.json.document.Documents;
import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.Utf8;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.Entry;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A compiled JSONPath such as {@code $.a[*].b}, or a legacy path such as {@code .a.b}. Any number
 * of threads may share it.
 */
public final class JsonPath {
  /** The longest text of a path. */
  public static final int MAX_BYTES = 128 << 10;

  /** The path of a command that is given none. */
  public static final JsonPath LEGACY_ROOT = new JsonPath(".", List.of(), true);

  private final String text;
  private final List<Segment> segments;
  private final boolean isLegacy;

  private JsonPath(String text, List<Segment> segments, boolean isLegacy) {
    this.text = text;
    this.segments = segments;
    this.isLegacy = isLegacy;
  }

  /**
   * Compiles a path.
   *
   * @throws CommandException if it is malformed, or beyond a limit
   */
  public static JsonPath compile(String path) {
    return compile(path.getBytes(UTF_8));
  }

  /** Like {@link #compile(String)}, for a path in UTF-8. */
  public static JsonPath compile(byte[] path) {
    if (path.length > MAX_BYTES) {
      throw new CommandException("ERR a path is limited to " + MAX_BYTES + " bytes");
    }
    String text = Utf8.decode(path);
    String bytes = new String(path, ISO_8859_1);
    if (bytes.equals("$") || bytes.startsWith("$.") || bytes.startsWith("$[")) {
      return new JsonPath(text, PathParser.parse(bytes), false);
    } else if (bytes.equals(".")) {
      return LEGACY_ROOT;
    }
    return new JsonPath(text, PathParser.parse((bytes.startsWith(".") ? "$" : "$.") + bytes), true);
  }

  /** A position from 0 to the length, for an index that counts from the end if it is negative. */
  public static int clamp(long index, int length) {
    return (int) (index < 0 ? Math.max(0, index + length) : Math.min(index, length));
  }

  /** Whether commands answer for one match of this path, instead of with an array of all. */
  public boolean isLegacy() {
    return isLegacy;
  }

  public boolean isRoot() {
    return segments.isEmpty();
  }

  /** Whether it has only single names and indexes, and so matches at most one value. */
  public boolean isSingular() {
    return segments.stream()
        .allMatch(
            segment ->
                (segment instanceof Segment.Names names && names.names().size() == 1)
                    || (segment instanceof Segment.Indexes list && list.indexes().size() == 1));
  }

  /**
   * The values that match in a locked key's document. They are valid while it stays locked and
   * unchanged.
   *
   * @throws CommandException if that takes more work, or has more matches, than a path may
   */
  public List<JsonNode> select(Entry entry) {
    return select(Documents.root(entry));
  }

  /** Like {@link #select(Entry)}, which saves opening a document again for each of many paths. */
  public List<JsonNode> select(JsonNode root) {
    return select(root, new Budget());
  }

  /** The path as it was written. */
  @Override
  public String toString() {
    return text;
  }

  public List<JsonNode> select(JsonNode root, Budget budget) {
    var values = new ArrayList<JsonNode>();
    follow(
        root,
        budget,
        match -> {
          budget.keepMatch(Match.VALUE_BYTES);
          values.add(match.value());
        });
    return values;
  }

  public List<Match> locate(JsonNode root, Budget budget) {
    var matches = new ArrayList<Match>();
    follow(
        root,
        budget,
        match -> {
          budget.keepMatch(match.keep());
          matches.add(match);
        });
    return matches;
  }

  /** About the most heap that it takes. */
  public long heapBytes() {
    return 128 + 32L * text.length();
  }

  /** The name that a singular path ends with, or null if it ends with an index. */
  public byte @Nullable [] lastName() {
    return segments.get(segments.size() - 1) instanceof Segment.Names last
        ? last.names().get(0)
        : null;
  }

  /** The path without its last segment. */
  public JsonPath parent() {
    return new JsonPath(text, segments.subList(0, segments.size() - 1), isLegacy);
  }

  private void follow(JsonNode root, Budget budget, Consumer<Match> out) {
    new Evaluation(root, budget).follow(segments, root, out);
  }
}
