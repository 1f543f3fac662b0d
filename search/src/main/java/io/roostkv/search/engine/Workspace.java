package io.roostkv.search.engine;

import io.roostkv.search.document.Documents;
import io.roostkv.search.index.View;
import io.roostkv.search.query.ParsedQuery;
import java.io.IOException;

/** What a running query holds: a view of its index, and its budget. */
public record Workspace(View view, Budget budget, QueryOptions options) implements AutoCloseable {
  public Selection select(ParsedQuery query) throws IOException {
    return new Selection(view, query, options, /* isByDistance= */ false, budget);
  }

  /** Like {@link #select}, but a KNN query's documents come nearest first, and lack scores. */
  public Selection selectNearestFirst(ParsedQuery query) throws IOException {
    return new Selection(view, query, options, /* isByDistance= */ true, budget);
  }

  public Loader loader(Documents documents) {
    return new Loader(documents, view.definition(), options.dialect());
  }

  @Override
  public void close() {
    budget.close();
    view.close();
  }
}
