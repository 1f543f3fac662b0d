package io.roostkv.server.type.sequence;

import org.jspecify.annotations.Nullable;

/** A node of an {@link ElementTree}. */
abstract sealed class Node permits Branch, Leaf {
  @Nullable Branch parent;

  /** Its place among its parent's children. */
  int slot;

  abstract long size();

  abstract Leaf firstLeaf();

  /** The sort key of its first element. */
  abstract long firstKey();

  /** Tells the ancestors that its first element may have changed. */
  final void firstChanged() {
    long word = firstKey();
    for (Node node = this; node.parent != null; node = node.parent) {
      node.parent.firstKeys[node.slot] = word;
      if (node.slot > 0) {
        return;
      }
    }
  }

  /** Tells the ancestors that this has gained or lost elements. */
  final void resized(long change) {
    for (Node node = this; node.parent != null; node = node.parent) {
      node.parent.sizes[node.slot] += change;
    }
  }

  /** How many elements of the tree come before this node's. */
  final long rank() {
    long rank = 0;
    for (Node node = this; node.parent != null; node = node.parent) {
      rank += node.parent.sizeBefore(node.slot);
    }
    return rank;
  }
}
