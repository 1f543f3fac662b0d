package io.roostkv.json;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.Entry;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * One command's changes to a document. They make a new version, which replaces the stored one only
 * in {@link #storeIn}, so a command that fails before then has changed nothing.
 */
final class Edit implements AutoCloseable {
  /** The largest binary form that a client may give a document. */
  static final long MAX_BYTES = 256 << 20;

  // A change copies up to a chunk for each container around it, which costs about this many steps.
  private static final int STEPS_PER_LEVEL = 32;
  private static final int MAX_RUN_ELEMENTS = 256;

  /** Gives the value that replaces another. Null stands for one that is absent, or is to be. */
  interface Change {
    @Nullable JsonNode apply(@Nullable JsonNode old);
  }

  private final Arena versions;
  private final Values values;
  private final Budget budget;
  private final long maxBytes;
  private @Nullable JsonNode root;
  private boolean hasChanged;

  /** Starts from the document of a key that holds one, or does not exist. */
  Edit(Call call, Entry entry, Budget budget) {
    this.budget = budget;
    versions = new Arena(entry.pool());
    values = new Values(versions);
    root = entry.exists() ? JsonType.root(entry) : null;
    // The size depends a little on the document's history, and a replayed command must not fail.
    boolean isReplayed = call.keyspace().isReplaying();
    maxBytes =
        isReplayed ? Long.MAX_VALUE : Math.max(MAX_BYTES, root == null ? 0 : root.storedBytes());
  }

  /** Refuses a value of this depth within so many containers. */
  static void checkDepth(int containers, int valueDepth) {
    refuseIf(containers + valueDepth > JsonNode.MAX_DEPTH, "recursion limit exceeded");
  }

  /** Owns what a {@link Change} builds, which lasts only if the document takes it. */
  Arena arena() {
    return versions;
  }

  boolean exists() {
    return root != null;
  }

  JsonNode root() {
    if (root == null) {
      throw JsonErrors.noKey();
    }
    return root;
  }

  /** Where a path matches. The matches' values are valid only until the next change. */
  List<Match> locate(JsonPath path) {
    return path.locate(root(), budget);
  }

  /** Replaces the whole document, or with null removes the key. */
  void setRoot(@Nullable JsonNode next) {
    if (next != null && next.storedBytes() > maxBytes) {
      throw new CommandException("ERR a document is limited to " + MAX_BYTES + " bytes");
    }
    root = next;
    hasChanged = true;
    versions.keepOnly(next == null ? PackedNode.NULL : next);
  }

  /** Changes what is now at a match's place, unless an earlier change has removed its container. */
  void change(Match place, Change change) {
    budget.spend((long) STEPS_PER_LEVEL * place.depth());
    JsonNode next = changed(root, place, 0, change);
    if (!isSame(next, root)) {
      setRoot(next);
    }
  }

  /**
   * Changes each place in turn, with the change for its position in the list. Neighbours in one
   * array are changed together, which copies their chunk once instead of once for each. Elements
   * that are to be removed must come in descending order.
   */
  void changeAll(List<Match> places, IntFunction<Change> changes) {
    for (int from = 0, to; from < places.size(); from = to) {
      to = endOfRun(places, from);
      int first = from;
      List<Match> run = places.subList(from, to);
      Match place = run.get(0);
      if (run.size() == 1) {
        change(place, changes.apply(from));
      } else {
        budget.spend(STEPS_PER_LEVEL + Math.abs(run.get(run.size() - 1).index() - place.index()));
        change(
            place.ancestor(place.depth() - 1),
            array -> changedRun(array, run, i -> changes.apply(first + i)));
      }
    }
  }

  boolean hasChanged() {
    return hasChanged;
  }

  /** Stores the new version, if there is one. The key keeps its deadline. */
  void storeIn(Entry entry) {
    if (hasChanged && root == null) {
      entry.remove();
    } else if (hasChanged) {
      JsonType.store(entry, root(), entry.deadlineMillis());
    }
  }

  @Override
  public void close() {
    versions.close();
  }

  private @Nullable JsonNode changed(
      @Nullable JsonNode node, Match place, int depth, Change change) {
    if (depth == place.depth()) {
      return change.apply(node);
    }
    Match step = place.ancestor(depth + 1);
    byte[] name = step.name();
    int index = step.index();
    if (node != null && name != null && node.kind() == JsonNode.Kind.OBJECT) {
      JsonNode old = node.member(name);
      JsonNode next = changed(old, place, depth + 1, change);
      return isSame(next, old) ? node : values.withMember(node, name, next);
    } else if (node != null
        && name == null
        && node.kind() == JsonNode.Kind.ARRAY
        && index < node.length()) {
      JsonNode old = node.element(index);
      JsonNode next = changed(old, place, depth + 1, change);
      return isSame(next, old)
          ? node
          : values.splice(node, index, index + 1, next == null ? List.of() : List.of(next));
    }
    return node;
  }

  /**
   * The end of the places from {@code from} on that go one way through a short part of an array.
   */
  private static int endOfRun(List<Match> places, int from) {
    Match first = places.get(from);
    int to = from + 1;
    for (; to < places.size() && first.isInSameArrayAs(places.get(to)); to++) {
      int distance = places.get(to).index() - first.index();
      int step = places.get(to).index() - places.get(to - 1).index();
      int direction = places.get(from + 1).index() - first.index();
      if (step == 0 || (step > 0) != (direction > 0) || Math.abs(distance) >= MAX_RUN_ELEMENTS) {
        break;
      }
    }
    return to;
  }

  private @Nullable JsonNode changedRun(
      @Nullable JsonNode array, List<Match> run, IntFunction<Change> changes) {
    if (array == null || array.kind() != JsonNode.Kind.ARRAY) {
      return array;
    }
    int first = run.get(0).index();
    int last = run.get(run.size() - 1).index();
    int to = Math.min(Math.max(first, last) + 1, array.length());
    int from = Math.min(Math.min(first, last), to);
    var elements = new ArrayList<JsonNode>();
    for (var old = array.elementsFrom(from); elements.size() < to - from; ) {
      elements.add(old.next());
    }
    boolean differs = false;
    for (int i = 0; i < run.size(); i++) {
      if (run.get(i).index() < to) {
        int at = run.get(i).index() - from;
        JsonNode next = changes.apply(i).apply(elements.get(at));
        differs |= !isSame(next, next == null ? elements.remove(at) : elements.set(at, next));
      }
    }
    return differs ? values.splice(array, from, to, elements) : array;
  }

  @SuppressWarnings("ReferenceEquality") // A change returns the very value that it leaves alone.
  private static boolean isSame(@Nullable JsonNode a, @Nullable JsonNode b) {
    return a == b;
  }
}
