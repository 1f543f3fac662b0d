package io.roostkv.json.path;

import static java.util.Objects.requireNonNull;

import io.roostkv.json.document.JsonNode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A value, and its place in a document. */
public final class Match {
  /**
   * Puts a container before its contents, and an array's elements in their order. Its reverse is
   * the order in which Redis changes arrays, so names descend.
   */
  public static final Comparator<Match> PARENTS_FIRST = Match::compare;

  /** About the heap that a match's value takes, with its place in a list. */
  static final int VALUE_BYTES = 32;

  private static final int OWN_BYTES = 40;
  private static final int ARRAY_HEADER_BYTES = 16;

  private interface Child<T> {
    Match at(int position, T part);
  }

  private final JsonNode value;
  private final @Nullable Match parent;
  private final byte @Nullable [] name;
  private final int index;
  private final int depth;
  private boolean isKept;

  private Match(JsonNode value, @Nullable Match parent, byte @Nullable [] name, int index) {
    this.value = value;
    this.parent = parent;
    this.name = name;
    this.index = index;
    depth = parent == null ? 0 : parent.depth + 1;
  }

  public static Match root(JsonNode value) {
    return new Match(value, null, null, 0);
  }

  /** The distinct matches that lie within no other. */
  public static List<Match> outermost(List<Match> matches) {
    var outermost = new ArrayList<Match>();
    for (Match match : matches.stream().sorted(PARENTS_FIRST).toList()) {
      if (outermost.isEmpty() || !outermost.get(outermost.size() - 1).contains(match)) {
        outermost.add(match);
      }
    }
    return outermost;
  }

  public Match member(byte[] memberName, JsonNode memberValue) {
    return new Match(memberValue, this, memberName, 0);
  }

  Match element(int elementIndex, JsonNode element) {
    return new Match(element, this, null, elementIndex);
  }

  /** The elements or the members' values, of which a scalar has none. */
  Iterator<Match> children() {
    if (value.kind() == JsonNode.Kind.OBJECT) {
      Iterator<JsonNode.Member> members = value.members().iterator();
      return mapped(
          members, (position, member) -> member(member.name().stringBytes(), member.value()));
    }
    return value.kind() == JsonNode.Kind.ARRAY
        ? mapped(value.elementsFrom(0), this::element)
        : Collections.emptyIterator();
  }

  public JsonNode value() {
    return value;
  }

  /** Its name in its object, or null if it is an element or the root. */
  public byte @Nullable [] name() {
    return name;
  }

  public boolean isElement() {
    return parent != null && name == null;
  }

  @SuppressWarnings("ReferenceEquality") // The matches that one segment finds share their parent.
  public boolean isInSameArrayAs(Match other) {
    return isElement() && parent == other.parent;
  }

  public int index() {
    return index;
  }

  /** How many containers it lies within. */
  public int depth() {
    return depth;
  }

  /** This match or the container around it that has a certain depth. */
  public Match ancestor(int wantedDepth) {
    Match ancestor = this;
    while (ancestor.depth > wantedDepth) {
      ancestor = requireNonNull(ancestor.parent);
    }
    return ancestor;
  }

  /** The heap that keeping this match takes. Its containers' matches count only the first time. */
  long keep() {
    long bytes = 0;
    for (Match at = this; at != null && !at.isKept; at = at.parent) {
      at.isKept = true;
      bytes +=
          OWN_BYTES + VALUE_BYTES + (at.name == null ? 0 : ARRAY_HEADER_BYTES + at.name.length);
    }
    return bytes;
  }

  private static <T> Iterator<Match> mapped(Iterator<T> parts, Child<T> child) {
    return new Iterator<>() {
      private int position;

      @Override
      public boolean hasNext() {
        return parts.hasNext();
      }

      @Override
      public Match next() {
        return child.at(position++, parts.next());
      }
    };
  }

  private boolean contains(Match other) {
    return compare(this, other.ancestor(depth)) == 0;
  }

  @SuppressWarnings("ReferenceEquality") // Siblings share their parent, which ends the search.
  private static int compare(Match a, Match b) {
    int common = Math.min(a.depth, b.depth);
    int order = a.depth - b.depth;
    for (Match x = a.ancestor(common), y = b.ancestor(common);
        x != null && y != null && x != y;
        x = x.parent, y = y.parent) {
      int here = x.name == null ? x.index - y.index : Arrays.compareUnsigned(y.name, x.name);
      order = here == 0 ? order : here;
    }
    return order;
  }
}
