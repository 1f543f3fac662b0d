package io.roostkv.json;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A value, and its place in a document. */
final class Match {
  /**
   * Puts a container before its contents, and an array's elements in their order. Its reverse is
   * the order in which Redis changes arrays, so names descend.
   */
  static final Comparator<Match> PARENTS_FIRST = Match::compare;

  private final JsonNode value;
  private final @Nullable Match parent;
  private final byte @Nullable [] name;
  private final int index;
  private final int depth;

  private Match(JsonNode value, @Nullable Match parent, byte @Nullable [] name, int index) {
    this.value = value;
    this.parent = parent;
    this.name = name;
    this.index = index;
    depth = parent == null ? 0 : parent.depth + 1;
  }

  static Match root(JsonNode value) {
    return new Match(value, null, null, 0);
  }

  /** The distinct matches that lie within no other. */
  static List<Match> outermost(List<Match> matches) {
    var outermost = new ArrayList<Match>();
    for (Match match : matches.stream().sorted(PARENTS_FIRST).toList()) {
      if (outermost.isEmpty() || !outermost.get(outermost.size() - 1).contains(match)) {
        outermost.add(match);
      }
    }
    return outermost;
  }

  Match member(byte[] memberName, JsonNode memberValue) {
    return new Match(memberValue, this, memberName, 0);
  }

  Match element(int elementIndex, JsonNode element) {
    return new Match(element, this, null, elementIndex);
  }

  /** The elements or the members' values, of which a scalar has none. */
  Iterator<Match> children() {
    if (value.kind() == JsonNode.Kind.OBJECT) {
      Iterator<JsonNode.Member> members = value.members().iterator();
      return Iterators.of(() -> members.hasNext() ? member(members.next()) : null);
    } else if (value.kind() != JsonNode.Kind.ARRAY) {
      return Collections.emptyIterator();
    }
    Iterator<JsonNode> elements = value.elementsFrom(0);
    return new Iterator<>() {
      private int next;

      @Override
      public boolean hasNext() {
        return elements.hasNext();
      }

      @Override
      public Match next() {
        return element(next++, elements.next());
      }
    };
  }

  JsonNode value() {
    return value;
  }

  /** Its name in its object, or null if it is an element or the root. */
  byte @Nullable [] name() {
    return name;
  }

  boolean isElement() {
    return parent != null && name == null;
  }

  @SuppressWarnings("ReferenceEquality") // The matches that one segment finds share their parent.
  boolean isInSameArrayAs(Match other) {
    return isElement() && parent == other.parent;
  }

  int index() {
    return index;
  }

  /** How many containers it lies within. */
  int depth() {
    return depth;
  }

  /** This match or the container around it that has a certain depth. */
  Match ancestor(int wantedDepth) {
    Match ancestor = this;
    while (ancestor.depth > wantedDepth) {
      ancestor = requireNonNull(ancestor.parent);
    }
    return ancestor;
  }

  private Match member(JsonNode.Member member) {
    return member(member.name().stringBytes(), member.value());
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
