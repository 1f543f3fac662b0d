package io.roostkv.search.query;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.text.Errors;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Parses the structure of a query by recursive descent. {@link TextClauses} and {@link
 * FieldClauses} read its leaves.
 *
 * <p>From dialect 2 on, a minus or a field's name applies to one operand, and intersection binds
 * more tightly than union. In dialect 1 a run of words is one operand, union binds more tightly,
 * and a minus applies to all up to the next minus.
 *
 * <p>A part that has only stop words is null, and is left out of whatever contains it.
 */
public final class QueryParser {
  private static final int MAX_DEPTH = 128;
  private static final int MAX_OPERANDS = 16_384;

  private final QueryContext context;
  private final QueryScanner in;
  private final TextClauses text;
  private final FieldClauses clauses;
  private final boolean isDialect1;

  // The fields that the enclosing "@name:" has chosen, if there is one.
  private @Nullable List<Attribute> scope;
  private int depth;
  private int operands;

  private QueryParser(String source, QueryContext context) {
    this.context = context;
    this.in = new QueryScanner(source, context);
    this.text = new TextClauses(in, context);
    this.clauses = new FieldClauses(in, context);
    this.isDialect1 = context.dialect() < 2;
  }

  public static ParsedQuery parse(String source, QueryContext context) {
    return new QueryParser(source, context).query();
  }

  private ParsedQuery query() {
    Node filter = in.peekSyntax() == QueryScanner.END ? null : expression();
    Knn knn = !isDialect1 && in.accept("=>") ? clauses.knn() : null;
    if (in.peekSyntax() != QueryScanner.END) {
      throw in.syntaxError();
    }

    return new ParsedQuery(requireNonNullElse(filter, Node.nothing()), knn);
  }

  private @Nullable Node expression() {
    return isDialect1
        ? intersection(() -> union(this::operand), "")
        : union(() -> intersection(this::operand, ""));
  }

  private @Nullable Node union(Supplier<@Nullable Node> part) {
    var children = new ArrayList<Node>();
    do {
      addUnlessNull(children, part.get());
    } while (in.peekSyntax() == '|' && in.accept("|"));
    return combine(children, Node.Or::new);
  }

  private @Nullable Node intersection(Supplier<@Nullable Node> part, String stops) {
    var children = new ArrayList<Node>();
    do {
      addUnlessNull(children, part.get());
    } while ((stops + ")|" + QueryScanner.END).indexOf(in.peekSyntax()) < 0 && !in.isAt("=>"));
    return combine(children, this::and);
  }

  private @Nullable Node operand() {
    Errors.refuseIf(++depth > MAX_DEPTH, "A query is limited to a depth of %s", MAX_DEPTH);
    Errors.refuseIf(++operands > MAX_OPERANDS, "A query is limited to %s operands", MAX_OPERANDS);
    Node node = bareOperand();
    if (in.isAtBoth("=>", "{")) {
      in.expect("=>");
      Map<String, String> attributes = clauses.attributes();
      Node changed = NodeAttributes.apply(requireNonNullElse(node, Node.nothing()), attributes);
      node = node == null ? null : changed;
    }
    depth--;
    return node;
  }

  private @Nullable Node bareOperand() {
    in.peekSyntax();
    if (in.accept("-")) {
      Node child = isDialect1 ? intersection(() -> union(this::operand), "-~") : operand();
      return child == null ? null : new Node.Not(child);
    } else if (in.accept("~")) {
      Node child = operand();
      return child == null ? null : new Node.Maybe(child);
    } else if (in.accept("(")) {
      Node inner = expression();
      in.expect(")");
      return inner;
    } else if (in.isAt("@")) {
      return fieldOperand();
    } else if (!isDialect1 && in.isAtBoth("ismissing", "(")) {
      return clauses.missing();
    }
    return words();
  }

  private @Nullable Node words() {
    List<Attribute> fields = requireNonNullElse(scope, context.textFields());
    var children = new ArrayList<Node>();
    do {
      addUnlessNull(children, text.clause(fields));
    } while (isDialect1
        && in.peekSyntax() != QueryScanner.END
        && in.isAtTerm()
        && ++operands <= MAX_OPERANDS);
    if (children.contains(new Node.All()) && (scope != null || (isDialect1 && depth > 1))) {
      throw in.syntaxError();
    }
    return combine(children, this::and);
  }

  private @Nullable Node fieldOperand() {
    if (scope != null && !isDialect1) {
      throw in.syntaxError();
    }
    in.expect("@");
    var fields = new ArrayList<Attribute>();
    do {
      clauses.field().ifPresent(fields::add);
    } while (in.acceptAdjacent('|'));
    if (!in.accept(":")) {
      return clauses.comparison(fields);
    } else if (in.isAt("{") || in.isAt("[")) {
      return clauses.bracketed(fields);
    }
    Errors.refuseIf(
        context.definition().has(Definition.Option.NOFIELDS),
        "The index has NOFIELDS, so a query cannot name a TEXT field");
    List<Attribute> outer = scope;
    List<Attribute> allowed = requireNonNullElse(outer, context.textFields());
    scope = clauses.ofType(fields, FieldType.TEXT).stream().filter(allowed::contains).toList();
    Node node = isDialect1 ? unionInScope() : operand();
    scope = outer;
    return node;
  }

  /** In dialect 1 a field's name covers the alternatives that follow, until one names its own. */
  private @Nullable Node unionInScope() {
    var children = new ArrayList<Node>();
    do {
      addUnlessNull(children, operand());
    } while (!in.isAtBoth("|", "@") && in.accept("|"));
    return combine(children, Node.Or::new);
  }

  private Node and(List<Node> children) {
    return new Node.And(children, context.slop(), context.inOrder());
  }

  private static void addUnlessNull(List<Node> nodes, @Nullable Node node) {
    if (node != null) {
      nodes.add(node);
    }
  }

  private static @Nullable Node combine(List<Node> nodes, Function<List<Node>, Node> several) {
    return nodes.isEmpty() ? null : nodes.size() == 1 ? nodes.get(0) : several.apply(nodes);
  }
}
