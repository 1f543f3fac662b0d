package io.roostkv.search.aggregate;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.search.engine.Projection;
import io.roostkv.search.engine.QueryOptions;
import io.roostkv.search.query.Knn;
import io.roostkv.search.query.Node;
import io.roostkv.search.query.NodeAttributes;
import io.roostkv.search.query.ParsedQuery;
import io.roostkv.search.query.VectorTarget;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The VSIM clause of FT.HYBRID. */
final class VectorClause {
  /** What the query calls the distance. No client can name it, as it is not a byte. */
  static final String DISTANCE = "\u0100";

  private static final int DEFAULT_COUNT = 10;

  private final String fieldName;
  private final String vector;
  private final Map<String, String> attributes = new LinkedHashMap<>();
  private boolean isRange;
  private String filter = "*";
  private @Nullable String scoreName;

  VectorClause(Words words) {
    words.expect("VSIM");
    fieldName = Projection.property(words.next());
    vector = words.next();
    isRange = words.accept("RANGE");
    if (isRange || words.accept("KNN")) {
      for (var pairs = new Words(words.counted("VSIM")); pairs.hasNext(); ) {
        attributes.put(pairs.keyword(), pairs.next());
      }
    }
    scoreName = attributes.remove("YIELD_SCORE_AS");
    if (words.accept("FILTER")) {
      // The query comes either alone, or first in a counted list of options.
      boolean isCounted = words.hasNext() && words.remaining().get(0).matches("\\d+");
      readFilter(new Words(isCounted ? words.counted("FILTER") : List.of(words.next())));
    }
    if (words.accept("YIELD_SCORE_AS")) {
      scoreName = words.next();
    }
  }

  private void readFilter(Words list) {
    filter = list.next();
    while (list.hasNext()) {
      if (list.accept("POLICY")) {
        attributes.put("HYBRID_POLICY", list.accept("ADHOC") ? "ADHOC_BF" : list.next());
      } else if (list.accept("BATCH_SIZE")) {
        attributes.put("BATCH_SIZE", list.next());
      } else {
        list.expectEnd();
      }
    }
  }

  @Nullable String scoreName() {
    return scoreName;
  }

  ParsedQuery toQuery(QueryOptions options) {
    Attribute field = options.definition().attribute(fieldName);
    String blob = vector.startsWith("$") ? options.parameters().get(vector.substring(1)) : null;
    if (field == null) {
      throw Errors.of("Unknown field `%s`", fieldName);
    } else if (blob == null) {
      throw Errors.of("The vector of VSIM must be one of the PARAMS");
    }
    VectorTarget target = VectorTarget.of(field, blob, DISTANCE);
    ParsedQuery candidates = options.parse(filter);
    Errors.refuseIf(!candidates.yields().isEmpty(), "The FILTER of VSIM cannot be a vector query");
    var rest = new LinkedHashMap<>(attributes);
    if (!isRange) {
      String count = requireNonNullElse(rest.remove("K"), Integer.toString(DEFAULT_COUNT));
      return new ParsedQuery(
          candidates.filter(),
          Knn.of(target, (int) Words.integer("K", count, 0, Integer.MAX_VALUE), rest));
    }
    double radius =
        Words.number("RADIUS", requireNonNullElse(rest.remove("RADIUS"), ""), 0, Double.MAX_VALUE);
    return candidates.and(
        List.of(NodeAttributes.apply(new Node.VectorRange(target, radius), rest)));
  }
}
