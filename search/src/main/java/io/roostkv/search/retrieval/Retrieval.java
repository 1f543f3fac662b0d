package io.roostkv.search.retrieval;

import io.roostkv.search.document.Document;
import io.roostkv.search.document.Documents;
import io.roostkv.search.engine.Best;
import io.roostkv.search.engine.Budget;
import io.roostkv.search.engine.Loader;
import io.roostkv.search.engine.Projection;
import io.roostkv.search.engine.Recheck;
import io.roostkv.search.engine.Selection;
import io.roostkv.search.engine.Workspace;
import io.roostkv.search.expression.Values;
import io.roostkv.search.query.Knn;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.store.Matches;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs FT.SEARCH. It ranks and counts from the index alone, and looks up only the keys of the page,
 * unless it has to sort by a field that has no column.
 */
public final class Retrieval {
  private static final int CANDIDATE_BYTES = 64;

  private record Candidate(int document, double score, @Nullable Object sortKey, long order) {}

  private final SearchRequest request;
  private final Budget budget;
  private final Definition definition;
  private final Loader loader;
  private final Selection selection;
  private final Recheck recheck;
  private final @Nullable String sortBy;
  private long total;

  public Retrieval(SearchRequest request, Workspace workspace, Documents documents)
      throws IOException {
    this.request = request;
    budget = workspace.budget();
    definition = workspace.view().definition();
    loader = workspace.loader(documents);
    selection = workspace.select(request.query);
    recheck = new Recheck(workspace);
    Knn knn = request.query.knn();
    sortBy = request.sortBy == null && knn != null ? knn.target().distanceName() : request.sortBy;
  }

  public Page run() throws IOException {
    List<Candidate> best = rank();
    var hits = new ArrayList<Page.Hit>();
    for (Candidate candidate : best.subList(Math.min(request.offset, best.size()), best.size())) {
      budget.step();
      Page.Hit hit = load(candidate);
      if (hit == null) {
        total--;
      } else {
        hits.add(hit);
      }
    }
    Set<String> stale = recheck.keysThatFail(request.query.filter());
    hits.removeIf(hit -> stale.contains(hit.key()));
    return new Page(total - stale.size(), hits);
  }

  private List<Candidate> rank() throws IOException {
    long wanted = request.count == 0 ? 0 : (long) request.offset + request.count;
    var best =
        new Best<Candidate>(
            wanted, this::compare, budget, it -> CANDIDATE_BYTES + Values.heapBytes(it.sortKey));
    boolean scores = sortBy == null || request.withScores();
    for (int document; (document = selection.next()) != Matches.END; total++) {
      if (wanted > 0) {
        double score = scores ? selection.score(document) : 0;
        best.offer(new Candidate(document, score, sortKey(document), selection.order(document)));
      }
    }
    return best.sorted();
  }

  private int compare(Candidate first, Candidate second) {
    int order =
        sortBy == null
            ? Double.compare(second.score, first.score)
            : Values.order(first.sortKey, second.sortKey, request.isDescending);
    return order != 0 ? order : Long.compare(first.order, second.order);
  }

  private @Nullable Object sortKey(int document) throws IOException {
    if (sortBy == null) {
      return null;
    } else if (selection.has(sortBy)) {
      return selection.value(sortBy, document);
    }
    return loadOne(selection.key(document), sortBy);
  }

  /** It is null if the key has gone since the query began. */
  private Page.@Nullable Hit load(Candidate candidate) throws IOException {
    String key = selection.key(candidate.document);
    var content = new LinkedHashMap<String, Object>();
    var stored = new ArrayList<Projection>();
    for (Projection projection : projections()) {
      if (!selection.distanceNames().contains(projection.source())) {
        stored.add(projection);
      } else {
        Optional.ofNullable(selection.value(projection.source(), candidate.document))
            .ifPresent(distance -> content.put(projection.name(), distance));
      }
    }
    boolean loadsAll = request.hasContent() && request.returned == null;
    Consumer<Document> inspector =
        loadsAll || !stored.isEmpty() ? recheck.inspectorOf(candidate.document, key) : value -> {};
    if (!loader.load(key, loadsAll, stored, content, inspector)) {
      return null;
    }
    if (loadsAll) {
      Stream.of(definition.payloadField(), definition.scoreField(), definition.languageField())
          .filter(name -> name != null && definition.attribute(name) == null)
          .forEach(content::remove);
    }
    request.highlighter.apply(content, request.options, selection);
    String payload = request.withPayloads() ? selection.payload(candidate.document) : null;
    budget.take(Values.heapBytes(key) + Values.heapBytes(payload) + Values.heapBytes(content));
    return new Page.Hit(
        key, candidate.score, payload, request.sortBy == null ? null : candidate.sortKey, content);
  }

  private List<Projection> projections() {
    if (!request.hasContent()) {
      return List.of();
    }
    return request.returned != null
        ? request.returned
        : selection.distanceNames().stream().map(name -> new Projection(name, name)).toList();
  }

  private @Nullable Object loadOne(String key, String source) {
    var row = new HashMap<String, Object>();
    loader.load(key, /* all= */ false, List.of(new Projection(source, source)), row);
    return row.get(source);
  }
}
