package io.roostkv.search.query;

import io.roostkv.search.expression.GeoPoint;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.schema.Shape;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Reads the leaves of a query that are about one field. In dialect 1, a field that is unknown or of
 * another type matches nothing. Later dialects refuse it.
 */
public final class FieldClauses {
  private final QueryScanner in;
  private final QueryContext context;

  FieldClauses(QueryScanner in, QueryContext context) {
    this.in = in;
    this.context = context;
  }

  /** A range whose bounds are numbers, each with a parenthesis before it if it is excluded. */
  public static Node range(Attribute field, String min, String max) {
    // Nothing lies beyond an infinity, which the next number would fail to exclude.
    double low = bound(min, x -> x == Double.POSITIVE_INFINITY ? Double.NaN : Math.nextUp(x));
    double high = bound(max, x -> x == Double.NEGATIVE_INFINITY ? Double.NaN : Math.nextDown(x));
    return low <= high ? new Node.Range(field, low, high) : Node.nothing();
  }

  public static Node circle(
      Attribute field, String longitude, String latitude, String radius, String unit) {
    GeoPoint center = GeoPoint.at(Bytes.number(longitude), Bytes.number(latitude));
    if (center == null) {
      throw Errors.of("Invalid GeoFilter lat/lon");
    }
    double meters =
        switch (Bytes.lower(unit)) {
          case "m" -> 1;
          case "km" -> 1000;
          case "mi" -> 1609.34;
          case "ft" -> 0.3048;
          default -> throw Errors.of("Invalid GeoFilter unit");
        };
    return new Node.Circle(field, center, meters * Words.number("radius", radius, 0, 1e100));
  }

  Optional<Attribute> field() {
    int offset = in.offset();
    String name = in.term();
    Attribute field = context.definition().attribute(name);
    Errors.refuseIf(
        field == null && context.dialect() >= 2,
        "Unknown field at offset %s near %s",
        offset,
        name);
    return Optional.ofNullable(field);
  }

  List<Attribute> ofType(List<Attribute> fields, FieldType type) {
    for (Attribute field : fields) {
      Errors.refuseIf(
          field.type() != type && context.dialect() >= 2,
          "Syntax error at offset %s near %s: Expected a %s field",
          in.offset(),
          field.name(),
          type);
    }
    return fields.stream().filter(field -> field.type() == type).toList();
  }

  /** What follows a field's name in braces or brackets. */
  Node bracketed(List<Attribute> fields) {
    if (fields.size() > 1) {
      throw in.syntaxError();
    } else if (in.isAt("{")) {
      return new TextClauses(in, context).tags(ofType(fields, FieldType.TAG));
    }
    in.expect("[");
    Node node = context.dialect() < 2 ? null : acceptVectorOrShape(fields.get(0));
    node = node != null ? node : rangeOrCircle(fields);
    in.expect("]");
    return node;
  }

  /** As in {@code @price >= 5}. */
  Node comparison(List<Attribute> fields) {
    for (String operator : List.of("==", "!=", ">=", "<=", ">", "<")) {
      if (context.dialect() >= 2 && fields.size() == 1 && in.accept(operator)) {
        Attribute field = ofType(fields, FieldType.NUMERIC).get(0);
        String value = signedValue();
        return switch (operator) {
          case "==" -> range(field, value, value);
          case "!=" -> new Node.Not(range(field, value, value));
          case ">=" -> range(field, value, "inf");
          case "<=" -> range(field, "-inf", value);
          case ">" -> range(field, "(" + value, "inf");
          default -> range(field, "-inf", "(" + value);
        };
      }
    }
    throw in.syntaxError();
  }

  Node missing() {
    List.of("ismissing", "(", "@").forEach(in::expect);
    Attribute field = field().orElseThrow();
    in.expect(")");
    Errors.refuseIf(
        !field.has(Attribute.Option.INDEXMISSING),
        "'ismissing' requires field '%s' to be defined with 'INDEXMISSING'",
        field.name());
    return new Node.Missing(field);
  }

  Knn knn() {
    in.expect("[");
    in.expect("KNN");
    int count = (int) Words.integer("KNN", in.value(), 0, Integer.MAX_VALUE);
    in.expect("@");
    Attribute field = field().orElseThrow();
    VectorTarget target = VectorTarget.of(field, blob(), "__" + field.name() + "_score");
    var attributes = new LinkedHashMap<String, String>();
    while (!in.accept("]")) {
      attributes.put(Bytes.upper(in.term()), in.value());
    }
    if (in.accept("=>")) {
      attributes.putAll(attributes());
    }
    return Knn.of(target, count, attributes);
  }

  /** The names, in capitals, and the values of {@code {$name: value; ...}}. */
  Map<String, String> attributes() {
    var attributes = new LinkedHashMap<String, String>();
    in.expect("{");
    while (!in.accept("}")) {
      in.expect("$");
      String name = Bytes.upper(in.term());
      in.expect(":");
      attributes.put(name, in.value());
      in.accept(";");
    }
    return attributes;
  }

  private @Nullable Node acceptVectorOrShape(Attribute field) {
    if (in.accept("VECTOR_RANGE")) {
      double radius = Words.number("VECTOR_RANGE", in.value(), 0, Double.POSITIVE_INFINITY);
      return new Node.VectorRange(VectorTarget.of(field, blob(), null), radius);
    }
    for (Node.Relation relation : Node.Relation.values()) {
      if (in.accept(relation.name())) {
        return new Node.Region(
            ofType(List.of(field), FieldType.GEOSHAPE).get(0), relation, Shape.parse(blob()));
      }
    }
    return null;
  }

  private Node rangeOrCircle(List<Attribute> fields) {
    var values = new ArrayList<String>();
    do {
      values.add((in.accept("(") ? "(" : "") + signedValue());
      in.accept(",");
    } while (values.size() < 4 && !in.isAt("]"));
    if (values.size() == 3 || (values.size() == 1 && context.dialect() < 2)) {
      throw in.syntaxError();
    }
    boolean isCircle = values.size() == 4;
    if (ofType(fields, isCircle ? FieldType.GEO : FieldType.NUMERIC).isEmpty()) {
      return Node.nothing();
    }
    return isCircle
        ? circle(fields.get(0), values.get(0), values.get(1), values.get(2), values.get(3))
        : range(fields.get(0), values.get(0), values.get(values.size() - 1));
  }

  /** A parameter must be a plain value here, so that it cannot bring a parenthesis of its own. */
  private String signedValue() {
    boolean isNegated = in.isAt("-$") && in.accept("-");
    if (in.isAt("+$")) {
      in.expect("+");
    }
    String value = in.value();
    Errors.refuseIf(value.startsWith("("), "Invalid numeric value (%s) for parameter", value);
    return isNegated ? Double.toString(-bound(value, x -> x)).replace("Infinity", "inf") : value;
  }

  private String blob() {
    String value = in.acceptParameter();
    if (value == null) {
      throw in.syntaxError();
    }
    return value;
  }

  private static double bound(String word, DoubleUnaryOperator exclude) {
    boolean isExcluded = word.startsWith("(");
    double number = Bytes.number(isExcluded ? word.substring(1) : word);
    Errors.refuseIf(Double.isNaN(number), "Syntax error: expected a number near %s", word);
    return (isExcluded ? exclude.applyAsDouble(number) : number) + 0.0;
  }
}
