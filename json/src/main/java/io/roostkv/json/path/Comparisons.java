package io.roostkv.json.path;

import io.roostkv.json.document.JsonNode;
import java.util.Arrays;
import java.util.Iterator;
import java.util.function.IntPredicate;

/** The equality and the order of values. */
public final class Comparisons {
  private Comparisons() {}

  /** Equality as a filter sees it, in which 1 equals 1.0. */
  static boolean equal(JsonNode a, JsonNode b, Budget budget) {
    return equal(a, b, /* strict= */ false, budget);
  }

  /** Equality as JSON.ARRINDEX sees it, in which 1 differs from 1.0. */
  public static boolean identical(JsonNode a, JsonNode b, Budget budget) {
    return equal(a, b, /* strict= */ true, budget);
  }

  /** Holds for two scalars of one type whose order passes a test. */
  static Condition.Relation ordered(IntPredicate test) {
    return (a, b, budget) -> {
      budget.spend(1);
      return areComparable(a, b) && test.test(compare(a, b, budget));
    };
  }

  private static boolean equal(JsonNode a, JsonNode b, boolean strict, Budget budget) {
    budget.spend(1);
    if (a.kind() != b.kind()) {
      return !strict && areComparable(a, b) && compare(a, b, budget) == 0;
    } else if (a.kind().isContainer() || a.kind() == JsonNode.Kind.STRING) {
      if (a.length() != b.length()) {
        return false;
      }
    }
    if (a.kind() == JsonNode.Kind.ARRAY) {
      Iterator<JsonNode> others = b.elementsFrom(0);
      for (JsonNode element : a.elements()) {
        if (!equal(element, others.next(), strict, budget)) {
          return false;
        }
      }
      return true;
    } else if (a.kind() == JsonNode.Kind.OBJECT) {
      budget.spend(a.length());
      for (JsonNode.Member member : a.members()) {
        budget.spendOnBytes(member.name().length());
        JsonNode other = b.member(member.name().stringBytes());
        if (other == null || !equal(member.value(), other, strict, budget)) {
          return false;
        }
      }
      return true;
    }
    return compare(a, b, budget) == 0;
  }

  private static boolean areComparable(JsonNode a, JsonNode b) {
    return a.kind().isNumeric()
        ? b.kind().isNumeric()
        : a.kind() == b.kind() && !a.kind().isContainer();
  }

  private static int compare(JsonNode a, JsonNode b, Budget budget) {
    return switch (a.kind()) {
      case BOOLEAN -> Boolean.compare(a.booleanValue(), b.booleanValue());
      case INTEGER, NUMBER -> compareNumbers(a, b);
      case STRING -> {
        budget.spendOnBytes(a.length() + b.length());
        budget.borrow((long) a.length() + b.length());
        yield Arrays.compareUnsigned(a.stringBytes(), b.stringBytes());
      }
      default -> 0;
    };
  }

  private static int compareNumbers(JsonNode a, JsonNode b) {
    if (a.kind() == JsonNode.Kind.INTEGER && b.kind() == JsonNode.Kind.INTEGER) {
      return a.isLong() == b.isLong()
          ? Long.compare(a.longValue(), b.longValue())
          : Boolean.compare(b.isLong(), a.isLong());
    }
    // Adding zero turns -0.0 into 0.0.
    return Double.compare(a.doubleValue() + 0.0, b.doubleValue() + 0.0);
  }
}
