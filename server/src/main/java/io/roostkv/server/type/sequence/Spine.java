package io.roostkv.server.type.sequence;

import org.jspecify.annotations.Nullable;

/**
 * The shape of an {@link ElementTree}: its chain of leaves, and the branches that count them. It
 * never looks into a block.
 */
final class Spine {
  private static final int MAX_MERGED_CHILDREN = Branch.MAX_CHILDREN * 3 / 4;

  @Nullable Node root;
  @Nullable Leaf first;
  @Nullable Leaf last;

  /** Adds a leaf after {@code previous}, or if that is null at the start. */
  void link(@Nullable Leaf previous, Leaf leaf) {
    Leaf next = previous == null ? first : previous.next;
    if (previous != null) {
      attach(previous, 1, leaf);
    } else if (next != null) {
      attach(next, 0, leaf);
    } else {
      root = leaf;
    }
    join(previous, leaf);
    join(leaf, next);
  }

  void unlink(Leaf leaf) {
    join(leaf.previous, leaf.next);
    detach(leaf);
  }

  private void join(@Nullable Leaf left, @Nullable Leaf right) {
    if (left == null) {
      first = right;
    } else {
      left.next = right;
    }
    if (right == null) {
      last = left;
    } else {
      right.previous = left;
    }
  }

  /** Inserts a node before {@code sibling} if {@code offset} is 0, or after it if that is 1. */
  private void attach(Node sibling, int offset, Node node) {
    Branch parent = sibling.parent;
    if (parent == null) {
      parent = new Branch();
      parent.insert(0, sibling);
      root = parent;
    }
    parent.insert(sibling.slot + offset, node);
    if (parent.count() > Branch.MAX_CHILDREN) {
      var upper = new Branch();
      parent.moveTo(upper, parent.count() / 2);
      attach(parent, 1, upper);
    }
  }

  private void detach(Node node) {
    Branch parent = node.parent;
    if (parent == null) {
      root = null;
      return;
    }
    parent.remove(node.slot);
    Branch above = parent.parent;
    if (parent.count() == 0) {
      detach(parent);
    } else if (above != null && !tryMerge(above, parent.slot)) {
      tryMerge(above, parent.slot - 1);
    }
    while (root instanceof Branch top && top.count() == 1) {
      root = top.child(0);
      root.parent = null;
    }
  }

  /** Merges a branch's child with the next one, if both are small, and tells whether it has. */
  private boolean tryMerge(Branch parent, int place) {
    if (place >= 0
        && place + 1 < parent.count()
        && parent.child(place) instanceof Branch left
        && parent.child(place + 1) instanceof Branch right
        && left.count() + right.count() <= MAX_MERGED_CHILDREN) {
      right.moveTo(left, 0);
      detach(right);
      return true;
    }
    return false;
  }
}
