package io.roostkv.search.query;

import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.util.Map;

/** Applies attributes, as in {@code (a b) => {$slop: 1; $weight: 2}}. */
public final class NodeAttributes {
  private NodeAttributes() {}

  public static Node apply(Node node, Map<String, String> attributes) {
    double weight = 1;
    for (Map.Entry<String, String> attribute : attributes.entrySet()) {
      if (attribute.getKey().equals("WEIGHT")) {
        weight = Words.number("weight", attribute.getValue(), 0, Float.MAX_VALUE);
      } else {
        node = apply(node, attribute.getKey(), attribute.getValue());
      }
    }
    return weight == 1 ? node : new Node.Weighted(node, weight);
  }

  private static Node apply(Node node, String name, String value) {
    if (node instanceof Node.Weighted weighted) {
      return new Node.Weighted(apply(weighted.child(), name, value), weighted.weight());
    } else if (node instanceof Node.VectorRange range && name.equals("YIELD_DISTANCE_AS")) {
      return new Node.VectorRange(range.target().yielding(value), range.radius());
    } else if (node instanceof Node.VectorRange && name.equals("EPSILON")) {
      // Range queries are exact, which meets any tolerance.
      Words.number(name, value, 0, Double.MAX_VALUE);
      return node;
    } else if (name.equals("SLOP")) {
      int slop = (int) Words.integer("slop", value, Node.ANY_SLOP, Integer.MAX_VALUE);
      return node instanceof Node.And and
          ? new Node.And(and.children(), slop, and.inOrder())
          : node;
    } else if (name.equals("INORDER")) {
      boolean inOrder = truth(name, value);
      return node instanceof Node.And and
          ? new Node.And(and.children(), and.slop(), inOrder)
          : node;
    } else if (name.equals("PHONETIC") && !truth(name, value)) {
      return node;
    }
    throw Errors.of("Invalid attribute %s", Bytes.lower(name));
  }

  private static boolean truth(String name, String value) {
    return switch (Bytes.lower(value)) {
      case "true", "1" -> true;
      case "false", "0" -> false;
      default -> throw Errors.of("Invalid value (%s) for `%s`", value, Bytes.lower(name));
    };
  }
}
