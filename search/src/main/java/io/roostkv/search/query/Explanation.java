package io.roostkv.search.query;

import com.google.errorprone.annotations.FormatMethod;
import io.roostkv.search.expression.GeoPoint;
import io.roostkv.search.expression.Values;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.text.Language;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/** Spells out a query's tree, as FT.EXPLAIN shows it. */
public final class Explanation {
  private final UnaryOperator<String> stemmer;
  private final int textFields;
  private final List<String> lines = new ArrayList<>();
  private String indent = "";

  private Explanation(Definition definition, Language language) {
    stemmer = language.newStemmer();
    textFields = definition.attributes(FieldType.TEXT).size();
  }

  public static List<String> of(ParsedQuery query, Definition definition, Language language) {
    var explanation = new Explanation(definition, language);
    Knn knn = query.knn();
    if (knn == null) {
      explanation.add(query.filter());
    } else {
      explanation.block("VECTOR", List.of(query.filter()));
      explanation.line(
          "=> {K=%s nearest vectors in @%s, yields distance as `%s`}",
          knn.count(), knn.target().field().name(), String.valueOf(knn.target().distanceName()));
    }
    return explanation.lines;
  }

  private void add(Node node) {
    if (node instanceof Node.And and) {
      block(and.slop() == 0 && and.inOrder() ? "EXACT" : "INTERSECT", and.children());
    } else if (node instanceof Node.Or) {
      block(node.children().isEmpty() ? "EMPTY" : "UNION", node.children());
    } else if (node instanceof Node.Weighted weighted) {
      block("WEIGHT " + Values.format(weighted.weight()), node.children());
    } else if (node instanceof Node.Unary) {
      block(node instanceof Node.Not ? "NOT" : "OPTIONAL", node.children());
    } else if (node instanceof Node.Word word) {
      add(word, scope(word.fields()));
    } else if (node instanceof Node.Tag tag) {
      line("TAG:@%s {%s}", tag.field().name(), tag.tag());
    } else if (node instanceof Node.Expansion expansion) {
      line("%s%s", scope(expansion.fields()), expansion.pattern().label());
    } else if (node instanceof Node.Range range) {
      line("NUMERIC {%f <= @%s <= %f}", range.min(), range.field().name(), range.max());
    } else if (node instanceof Node.Circle circle) {
      GeoPoint center = circle.center();
      line(
          "GEO %s:{%f,%f --> %f m}",
          circle.field().name(), center.longitude(), center.latitude(), circle.radiusMeters());
    } else if (node instanceof Node.Region region) {
      line("GEOSHAPE{@%s %s}", region.field().name(), region.relation());
    } else if (node instanceof Node.Missing missing) {
      line("ISMISSING{%s}", missing.field().name());
    } else if (node instanceof Node.VectorRange range) {
      line("VECTOR {within %f in @%s}", range.radius(), range.target().field().name());
    } else if (node instanceof Node.Keys keys) {
      line("IDS {%s}", String.join(",", keys.keys()));
    } else {
      line("<WILDCARD>");
    }
  }

  private void add(Node.Word word, String scope) {
    if (word.isVerbatim()) {
      line("%s%s", scope, word.term());
      return;
    }
    String stem = stemmer.apply(word.term());
    line("%sUNION {", scope);
    line("  %s%s", scope, word.term());
    line("  %s+%s(expanded)", scope, stem);
    if (!stem.equals(word.term())) {
      line("  %s%s(expanded)", scope, stem);
    }
    line("}");
  }

  private String scope(List<Attribute> fields) {
    return fields.size() == textFields
            && fields.stream().allMatch(it -> it.type() == FieldType.TEXT)
        ? ""
        : fields.stream().map(Attribute::name).collect(Collectors.joining("|", "@", ":"));
  }

  private void block(String name, List<Node> children) {
    line("%s {", name);
    String outer = indent;
    indent += "  ";
    children.forEach(this::add);
    indent = outer;
    line("}");
  }

  @FormatMethod
  private void line(String format, Object... parts) {
    lines.add(indent + String.format(Locale.ROOT, format, parts));
  }
}
