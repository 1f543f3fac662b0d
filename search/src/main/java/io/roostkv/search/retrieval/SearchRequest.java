package io.roostkv.search.retrieval;

import io.roostkv.search.engine.Projection;
import io.roostkv.search.engine.QueryOptions;
import io.roostkv.search.query.FieldClauses;
import io.roostkv.search.query.ParsedQuery;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The arguments of FT.SEARCH that follow the index's name. */
public final class SearchRequest {
  private static final int DEFAULT_COUNT = 10;

  final QueryOptions options;
  final ParsedQuery query;
  final Highlighter highlighter = new Highlighter();
  int offset;
  int count = DEFAULT_COUNT;
  @Nullable String sortBy;
  boolean isDescending;

  /** What RETURN asks for, or null for everything. */
  @Nullable List<Projection> returned;

  private boolean hasContent = true;
  private boolean withScores;
  private boolean withPayloads;
  private boolean withSortKeys;

  public SearchRequest(Words words, QueryOptions options, int maxResults) {
    this.options = options;
    String text = words.next();
    while (words.hasNext()) {
      read(words.keyword(), words);
    }
    Errors.refuseIf(
        (long) offset + count > Math.max(maxResults, DEFAULT_COUNT),
        "LIMIT exceeds maximum of %s",
        maxResults);
    query = options.parse(text);
    if (sortBy != null && !query.yields().containsKey(sortBy)) {
      Errors.refuseIf(
          options.definition().attribute(sortBy) == null,
          "Property `%s` not loaded nor in schema",
          sortBy);
    }
    highlighter.check(options.definition());
  }

  public ParsedQuery query() {
    return query;
  }

  public boolean hasContent() {
    return hasContent && (returned == null || !returned.isEmpty());
  }

  public boolean withScores() {
    return withScores;
  }

  public boolean withPayloads() {
    return withPayloads;
  }

  public boolean withSortKeys() {
    return withSortKeys;
  }

  private void read(String keyword, Words words) {
    switch (keyword) {
      case "NOCONTENT" -> hasContent = false;
      case "WITHSCORES" -> withScores = true;
      case "WITHPAYLOADS" -> withPayloads = true;
      case "WITHSORTKEYS" -> withSortKeys = true;
      case "WITHCOUNT", "WITHOUTCOUNT" -> {
        // The total is always exact, which both allow.
      }
      case "RETURN" -> returned = Projection.parse(words.counted(keyword), Projection::property);
      case "LIMIT" -> {
        offset = words.integer(keyword, 0, Integer.MAX_VALUE);
        count = words.integer(keyword, 0, Integer.MAX_VALUE);
      }
      case "SORTBY" -> {
        Errors.refuseIf(sortBy != null, "Multiple SORTBY steps are not allowed");
        sortBy = Projection.property(words.next());
        isDescending = !words.accept("ASC") && words.accept("DESC");
      }
      case "FILTER" ->
          options.restrict(
              FieldClauses.range(field(words, FieldType.NUMERIC), words.next(), words.next()));
      case "GEOFILTER" ->
          options.restrict(
              FieldClauses.circle(
                  field(words, FieldType.GEO),
                  words.next(),
                  words.next(),
                  words.next(),
                  words.next()));
      case "HIGHLIGHT" -> highlighter.readHighlight(words);
      case "SUMMARIZE" -> highlighter.readSummarize(words);
      case "EXPLAINSCORE" -> throw Errors.unsupported(keyword);
      default -> options.read(keyword, words);
    }
  }

  private Attribute field(Words words, FieldType type) {
    String name = words.next();
    Attribute field = options.definition().attribute(name);
    if (field == null || field.type() != type) {
      throw Errors.of("Field `%s` is not a %s field", name, type);
    }
    return field;
  }
}
