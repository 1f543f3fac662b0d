package io.roostkv.search.expression;

import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A parsed expression.
 *
 * @param properties the names that it reads
 */
public record Expression(String source, Set<String> properties, Term root) {
  /** A part of an expression. */
  @FunctionalInterface
  public interface Term {
    @Nullable Object evaluate(Map<String, ?> row);
  }

  /** The literal null. */
  static final Term NULL = row -> null;

  /** The value of {@code @name}. */
  record Property(String name) implements Term {
    @Override
    public @Nullable Object evaluate(Map<String, ?> row) {
      return Values.operand(row.get(name));
    }
  }

  /** Each of the {@code parameters} is a value, whatever its bytes are. */
  public static Expression parse(String source, Map<String, String> parameters) {
    return new ExpressionParser(source, parameters).parse();
  }

  public @Nullable Object evaluate(Map<String, ?> row) {
    return root.evaluate(row);
  }

  public boolean accepts(Map<String, ?> row) {
    return Values.isTrue(evaluate(row));
  }
}
