package io.roostkv.server.type.sequence;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** An inner node of an {@link ElementTree}: its children, and how many elements are below each. */
final class Branch extends Node {
  static final int MAX_CHILDREN = 32;

  // The arrays grow, because many trees have only a few leaves.
  private static final int FIRST_CAPACITY = 4;

  long[] sizes = new long[FIRST_CAPACITY];
  // The first sort key below each child. They let a search by score skip most children without
  // touching their pages.
  long[] firstKeys = new long[FIRST_CAPACITY];
  private @Nullable Node[] children = new Node[FIRST_CAPACITY];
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
  long firstKey() {
    return firstKeys[0];
  }

  long sizeBefore(int place) {
    long size = 0;
    for (int i = 0; i < place; i++) {
      size += sizes[i];
    }
    return size;
  }

  void insert(int place, Node child) {
    makeRoomFor(1);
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
    target.makeRoomFor(count - from);
    for (int i = from; i < count; i++) {
      target.take(target.count++, this, i);
      children[i] = null;
    }
    count = from;
    resized(-moved);
    target.resized(moved);
  }

  private void makeRoomFor(int more) {
    if (count + more > children.length) {
      // The extra slot lets a full branch take one more child just before it is split.
      int capacity = Math.min(MAX_CHILDREN + 1, Math.max(count + more, 2 * count));
      sizes = Arrays.copyOf(sizes, capacity);
      firstKeys = Arrays.copyOf(firstKeys, capacity);
      children = Arrays.copyOf(children, capacity);
    }
  }

  private void take(int place, Branch source, int from) {
    sizes[place] = source.sizes[from];
    firstKeys[place] = source.firstKeys[from];
    put(place, source.child(from));
  }

  private void put(int place, Node child) {
    children[place] = child;
    child.parent = this;
    child.slot = place;
  }
}
