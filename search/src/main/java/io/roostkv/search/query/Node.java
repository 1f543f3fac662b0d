package io.roostkv.search.query;

import io.roostkv.search.expression.GeoPoint;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Shape;
import io.roostkv.search.text.TermPattern;
import java.util.List;
import java.util.stream.Stream;

/** A part of a query, in which names have been resolved and parameters replaced by their values. */
public sealed interface Node {
  /** The slop of an intersection whose terms may be anywhere. */
  int ANY_SLOP = -1;

  static Node nothing() {
    return new Or(List.of());
  }

  default List<Node> children() {
    return List.of();
  }

  /** This node and those below it, except under a negation. */
  default Stream<Node> soughtNodes() {
    return this instanceof Not
        ? Stream.of()
        : Stream.concat(Stream.of(this), children().stream().flatMap(Node::soughtNodes));
  }

  record All() implements Node {}

  /**
   * An intersection. A phrase is one with no slop, in order.
   *
   * @param slop how many other terms may lie between its terms, in all
   */
  record And(List<Node> children, int slop, boolean inOrder) implements Node {
    public And(List<Node> children) {
      this(children, ANY_SLOP, false);
    }

    public boolean needsPositions() {
      return slop != ANY_SLOP || inOrder;
    }
  }

  record Or(List<Node> children) implements Node {}

  /** A node with one child. */
  sealed interface Unary extends Node {
    Node child();

    @Override
    default List<Node> children() {
      return List.of(child());
    }
  }

  record Not(Node child) implements Unary {}

  /** It matches every document, and raises the score of those that its child matches. */
  record Maybe(Node child) implements Unary {}

  record Weighted(Node child, double weight) implements Unary {}

  /** A term in any of some TEXT fields. Its stem and synonyms match too, unless it is verbatim. */
  record Word(List<Attribute> fields, String term, boolean isVerbatim) implements Node {}

  record Tag(Attribute field, String tag) implements Node {}

  /** Any term or tag of a pattern. */
  record Expansion(List<Attribute> fields, TermPattern pattern) implements Node {}

  /** The numbers from {@code min} to {@code max}, with both. */
  record Range(Attribute field, double min, double max) implements Node {}

  record Circle(Attribute field, GeoPoint center, double radiusMeters) implements Node {}

  record Region(Attribute field, Relation relation, Shape shape) implements Node {}

  record Missing(Attribute field) implements Node {}

  record VectorRange(VectorTarget target, double radius) implements Node {}

  record Keys(List<String> keys) implements Node {}

  /** How a document's shape lies to a query's. */
  enum Relation {
    WITHIN,
    CONTAINS,
    INTERSECTS,
    DISJOINT
  }
}
