package io.roostkv.search.engine;

import static java.util.Objects.requireNonNull;

import io.roostkv.search.index.View;
import io.roostkv.search.query.Knn;
import io.roostkv.search.query.Node;
import io.roostkv.search.query.ParsedQuery;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.store.Column;
import io.roostkv.search.store.Layout;
import io.roostkv.search.store.Matches;
import io.roostkv.search.text.Errors;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.Query;
import org.jspecify.annotations.Nullable;

/**
 * The documents that a query selects, and what the index itself knows of each. None of this looks
 * up a key.
 */
public final class Selection {
  private final View view;
  private final ParsedQuery query;
  private final QueryOptions options;
  private final Budget budget;
  private final Vocabulary vocabulary;
  private final Matches matches;
  private final Map<String, Distances> distances = new LinkedHashMap<>();
  private final Map<String, Column> columns = new HashMap<>();
  private final Column keys;
  private final Column order;
  private final Column payloads;
  private @Nullable Ranker ranker;

  /**
   * With {@code isByDistance}, the documents of a KNN query come nearest first, and lack scores.
   */
  Selection(View view, ParsedQuery query, QueryOptions options, boolean isByDistance, Budget budget)
      throws IOException {
    this.view = view;
    this.query = query;
    this.options = options;
    this.budget = budget;
    vocabulary = new Vocabulary(view, options.language(), budget);
    keys = new Column(view.reader(), Layout.KEY);
    payloads = new Column(view.reader(), Layout.PAYLOAD);
    order = new Column(view.reader(), Layout.ORDER);
    query.yields().forEach((name, to) -> distances.put(name, new Distances(view.reader(), to)));
    try {
      Query filter = new QueryCompiler(vocabulary, budget).compile(query.filter());
      Knn knn = query.knn();
      if (knn == null) {
        matches = Matches.of(view.reader(), filter);
      } else {
        IntStream nearest = IntStream.of(Nearest.find(view.reader(), filter, knn, budget));
        matches = isByDistance ? Matches.inOrderOf(nearest) : Matches.of(nearest);
      }
    } catch (IndexSearcher.TooManyClauses e) {
      throw Errors.of("A query is limited to %s clauses", e.getMaxClauseCount());
    }
  }

  /** The next document, or {@link Matches#END}. */
  public int next() throws IOException {
    budget.step();
    return matches.next();
  }

  /** It may be asked only of rising documents. */
  public double score(int document) throws IOException {
    if (ranker == null) {
      ranker = new Ranker(view, query.filter(), options, vocabulary, budget);
    }
    return ranker.score(document);
  }

  public String key(int document) throws IOException {
    return requireNonNull(keys.string(document));
  }

  public @Nullable String payload(int document) throws IOException {
    return payloads.string(document);
  }

  /** It is lower for a document that was indexed earlier. */
  public long order(int document) throws IOException {
    return order.integer(document);
  }

  /** The names of the distances that the query yields. */
  public Set<String> distanceNames() {
    return distances.keySet();
  }

  /** Whether {@link #value} knows a property. */
  public boolean has(String property) {
    Attribute field = view.definition().attribute(property);
    return distances.containsKey(property) || (field != null && field.hasColumn());
  }

  /** A distance, or the value in a field's column. */
  public @Nullable Object value(String property, int document) throws IOException {
    Distances yielded = distances.get(property);
    if (yielded != null) {
      double distance = yielded.of(document);
      return Double.isNaN(distance) ? null : distance;
    }
    Attribute field = requireNonNull(view.definition().attribute(property));
    Column column =
        columns.computeIfAbsent(property, any -> new Column(view.reader(), Layout.column(field)));
    return field.type() == FieldType.NUMERIC ? column.number(document) : column.string(document);
  }

  /** Tells which terms of a field's text the query asks for. */
  public Predicate<String> termsSought(Attribute field) {
    List<Predicate<String>> tests =
        query
            .filter()
            .soughtNodes()
            .filter(node -> isAbout(node, field))
            .map(vocabulary::matcherOf)
            .toList();
    return term -> tests.stream().anyMatch(test -> test.test(term));
  }

  private static boolean isAbout(Node node, Attribute field) {
    return (node instanceof Node.Word word && word.fields().contains(field))
        || (node instanceof Node.Expansion expansion && expansion.fields().contains(field));
  }
}
