package io.roostkv.server.type.vector;

import java.util.concurrent.ThreadLocalRandom;
import java.util.function.IntPredicate;

/**
 * Finds nodes by name, and lists them in the order of their names. It is a treap, after Seidel and
 * Aragon, threaded through the nodes' own records.
 *
 * <p>Priorities are random, so no choice of names makes it deep. They are not stored in files, as
 * nothing that a client sees depends on the tree's shape.
 */
final class NameIndex {
  private final Nodes nodes;
  private final UndoLog undo;
  private int root = Nodes.NONE;

  NameIndex(Nodes nodes, UndoLog undo) {
    this.nodes = nodes;
    this.undo = undo;
  }

  void fillFrom(NameIndex source) {
    root = source.root;
  }

  /** The node of this name, or {@link Nodes#NONE}. */
  int find(byte[] name) {
    int node = root;
    for (int order; node != Nodes.NONE && (order = nodes.compareName(name, node)) != 0; ) {
      node = nodes.field(node, sideOf(order));
    }
    return node;
  }

  /** Adds a node whose name is new. */
  void add(int node, byte[] name) {
    nodes.setField(node, Nodes.LEFT, Nodes.NONE);
    nodes.setField(node, Nodes.RIGHT, Nodes.NONE);
    nodes.setField(node, Nodes.PRIORITY, ThreadLocalRandom.current().nextInt());
    setRoot(insert(root, node, name));
  }

  void remove(int node) {
    byte[] name = nodes.name(node);
    int merged = merge(nodes.field(node, Nodes.LEFT), nodes.field(node, Nodes.RIGHT));
    redirect(name, node, merged);
  }

  /** Makes whatever points to {@code node}, which has this name, point to {@code replacement}. */
  void redirect(byte[] name, int node, int replacement) {
    if (root == node) {
      setRoot(replacement);
      return;
    }
    for (int parent = root; ; ) {
      int side = sideOf(nodes.compareName(name, parent));
      if (nodes.field(parent, side) == node) {
        nodes.setField(parent, side, replacement);
        return;
      }
      parent = nodes.field(parent, side);
    }
  }

  /**
   * Visits nodes in the order of their names until {@code visitor} refuses one. It starts with the
   * first for which {@code hasStarted} holds, which must hold for all later ones too.
   */
  void walk(IntPredicate hasStarted, IntPredicate visitor) {
    walk(root, hasStarted, visitor);
  }

  private boolean walk(int node, IntPredicate hasStarted, IntPredicate visitor) {
    if (node == Nodes.NONE) {
      return true;
    }
    if (hasStarted.test(node)
        && !(walk(nodes.field(node, Nodes.LEFT), hasStarted, visitor) && visitor.test(node))) {
      return false;
    }
    return walk(nodes.field(node, Nodes.RIGHT), hasStarted, visitor);
  }

  /** Returns the subtree's new root. */
  private int insert(int tree, int node, byte[] name) {
    if (tree == Nodes.NONE) {
      return node;
    }
    int order = nodes.compareName(name, tree);
    int side = sideOf(order);
    int child = insert(nodes.field(tree, side), node, name);
    if (!outranks(child, tree)) {
      nodes.setField(tree, side, child);
      return tree;
    }
    int otherSide = sideOf(-order);
    nodes.setField(tree, side, nodes.field(child, otherSide));
    nodes.setField(child, otherSide, tree);
    return child;
  }

  private int merge(int lower, int higher) {
    if (lower == Nodes.NONE || higher == Nodes.NONE) {
      return lower == Nodes.NONE ? higher : lower;
    }
    if (outranks(lower, higher)) {
      nodes.setField(lower, Nodes.RIGHT, merge(nodes.field(lower, Nodes.RIGHT), higher));
      return lower;
    }
    nodes.setField(higher, Nodes.LEFT, merge(lower, nodes.field(higher, Nodes.LEFT)));
    return higher;
  }

  private boolean outranks(int node, int other) {
    return nodes.field(node, Nodes.PRIORITY) > nodes.field(other, Nodes.PRIORITY);
  }

  private void setRoot(int node) {
    int old = root;
    undo.add(() -> root = old);
    root = node;
  }

  private static int sideOf(int order) {
    return order < 0 ? Nodes.LEFT : Nodes.RIGHT;
  }
}
