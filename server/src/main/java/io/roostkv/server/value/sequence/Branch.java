package io.roostkv.server.value.sequence;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** An inner node of an {@link ElementTree}: its children, and how many elements are below each. */
final class Branch extends Node {
  static final int MAX_CHILDREN = 32;

  // With room for one more, which a split follows.
  final long[] sizes = new long[MAX_CHILDREN + 1];
  // They let a search by score pass most children without touching their pages.
  final long[] firstWords = new long[MAX_CHILDREN + 1];
  private final @Nullable Node[] children = new Node[MAX_CHILDREN + 1];
  private int count;

  int count() {
    return count;
  }

  Node child(int place) {
    return requireNonNull(children[place]);
  }

  @Override
  long size() {
    return sizeBefore(count);
  }

  @Override
  Leaf firstLeaf() {
    return child(0).firstLeaf();
  }

  @Override
  long firstWord() {
    return firstWords[0];
  }

  long sizeBefore(int place) {
    long size = 0;
    for (int i = 0; i < place; i++) {
      size += sizes[i];
    }
    return size;
  }

  void insert(int place, Node child) {
    for (int i = count++; i > place; i--) {
      take(i, this, i - 1);
    }
    put(place, child);
    sizes[place] = child.size();
    resized(sizes[place]);
    child.firstChanged();
  }

  void remove(int place) {
    resized(-sizes[place]);
    for (int i = place + 1; i < count; i++) {
      take(i - 1, this, i);
    }
    children[--count] = null;
    firstChanged();
  }

  /** Moves the children from {@code from} on to the end of another branch. */
  void moveTo(Branch target, int from) {
    long moved = size() - sizeBefore(from);
    for (int i = from; i < count; i++) {
      target.take(target.count++, this, i);
      children[i] = null;
    }
    count = from;
    resized(-moved);
    target.resized(moved);
  }

  private void take(int place, Branch source, int from) {
    sizes[place] = source.sizes[from];
    firstWords[place] = source.firstWords[from];
    put(place, source.child(from));
  }

  private void put(int place, Node child) {
    children[place] = child;
    child.parent = this;
    child.slot = place;
  }
}
