package io.roostkv.search.aggregate;

import static java.util.Objects.requireNonNull;

import io.roostkv.search.document.Documents;
import io.roostkv.search.engine.Best;
import io.roostkv.search.engine.Budget;
import io.roostkv.search.engine.Projection;
import io.roostkv.search.engine.QueryOptions;
import io.roostkv.search.engine.Selection;
import io.roostkv.search.engine.Workspace;
import io.roostkv.search.expression.Values;
import io.roostkv.search.query.ParsedQuery;
import io.roostkv.search.schema.Metric;
import io.roostkv.search.store.Matches;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** FT.HYBRID: a text query and a vector query, whose fused ranking feeds a pipeline. */
public final class HybridRequest {
  private static final int DEFAULT_COUNT = 10;
  private static final int RANKED_BYTES = 400;
  private static final Comparator<Ranked> BEST_FIRST =
      Comparator.comparingDouble(Ranked::score).reversed().thenComparingLong(Ranked::order);

  private record Ranked(int document, double score, long order) {}

  @FunctionalInterface
  private interface Scores {
    double of(int document) throws IOException;
  }

  private final ParsedQuery textQuery;
  private final ParsedQuery vectorQuery;
  private final @Nullable String vectorScoreName;
  private final Fusion fusion;
  private final List<Step> steps;
  private final boolean showsKey;
  private @Nullable String textScoreName;

  public HybridRequest(Words words, QueryOptions options) {
    options.useDialect(2);
    words.expect("SEARCH");
    String text = words.next();
    while (words.isAt("SCORER") || words.isAt("YIELD_SCORE_AS")) {
      if (words.accept("YIELD_SCORE_AS")) {
        textScoreName = words.next();
      } else {
        options.read(words.keyword(), words);
      }
    }
    var vector = new VectorClause(words);
    fusion = words.accept("COMBINE") ? Fusion.parse(words) : Fusion.DEFAULT;
    var pipeline = new Pipeline(options);
    while (words.hasNext()) {
      // The fused order is no more costly than any other, so NOSORT gets that too.
      if (!words.accept("NOSORT")) {
        pipeline.read(words.keyword(), words);
      }
    }
    if (!pipeline.hasLimit()) {
      pipeline.limit(0, DEFAULT_COUNT);
    }
    textQuery = options.parse(text);
    Errors.refuseIf(
        !textQuery.yields().isEmpty(), "The SEARCH of FT.HYBRID cannot be a vector query");
    vectorQuery = vector.toQuery(options);
    vectorScoreName = vector.scoreName();
    showsKey = !pipeline.hasLoad();
    steps =
        pipeline.makeSteps(
            Stream.of(textScoreName, vectorScoreName, showsScore() ? fusion.scoreName() : null)
                .filter(Objects::nonNull)
                .toList());
  }

  public Aggregation.Chunk run(Workspace workspace, Documents documents) throws IOException {
    Budget budget = workspace.budget();
    Selection text = workspace.select(textQuery);
    Selection vectors = workspace.select(vectorQuery);
    Metric metric =
        requireNonNull(vectorQuery.yields().get(VectorClause.DISTANCE)).field().vector().metric();
    // Ranking by the distance itself keeps apart those whose similarities round to the same.
    List<Ranked> byDistance =
        rank(vectors, it -> -Values.numberOrNaN(vectors.value(VectorClause.DISTANCE, it)), budget);
    var fused = new HashMap<Integer, Ranked>();
    var yielded = new HashMap<Integer, Map<String, Object>>();
    fuse(rank(text, text::score, budget), /* isText= */ true, score -> score, fused, yielded);
    fuse(byDistance, /* isText= */ false, score -> metric.similarity(-score), fused, yielded);

    var rows = new ArrayDeque<Row>();
    for (Ranked ranked : fused.values().stream().sorted(BEST_FIRST).toList()) {
      var row = new Row(ranked.document, ranked.score);
      row.set(Projection.KEY, showsKey ? text.key(ranked.document) : null);
      row.set(fusion.scoreName(), showsScore() ? ranked.score : null);
      row.values().putAll(yielded.getOrDefault(ranked.document, Map.of()));
      rows.add(row);
    }
    return new Aggregation(workspace, documents, text, rows::poll, rows.size(), steps)
        .read(documents, Integer.MAX_VALUE);
  }

  private boolean showsScore() {
    return showsKey || !fusion.scoreName().equals(Row.SCORE);
  }

  private List<Ranked> rank(Selection selection, Scores scores, Budget budget) throws IOException {
    var best = new Best<Ranked>(fusion.window(), BEST_FIRST, budget, ranked -> RANKED_BYTES);
    for (int document; (document = selection.next()) != Matches.END; ) {
      best.offer(new Ranked(document, scores.of(document), selection.order(document)));
    }
    return best.sorted();
  }

  private void fuse(
      List<Ranked> ranking,
      boolean isText,
      DoubleUnaryOperator scale,
      Map<Integer, Ranked> fused,
      Map<Integer, Map<String, Object>> yielded) {
    String name = isText ? textScoreName : vectorScoreName;
    int rank = 0;
    for (Ranked ranked : ranking) {
      double score = scale.applyAsDouble(ranked.score);
      fused.merge(
          ranked.document,
          new Ranked(ranked.document, fusion.share(isText, ++rank, score), ranked.order),
          (first, second) -> new Ranked(first.document, first.score + second.score, first.order));
      if (name != null) {
        yielded.computeIfAbsent(ranked.document, any -> new LinkedHashMap<>()).put(name, score);
      }
    }
  }
}
