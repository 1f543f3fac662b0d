package io.roostkv.search.aggregate;

import io.roostkv.search.document.Documents;
import io.roostkv.search.engine.QueryOptions;
import io.roostkv.search.engine.Selection;
import io.roostkv.search.engine.Workspace;
import io.roostkv.search.query.ParsedQuery;
import io.roostkv.search.store.Matches;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The arguments of FT.AGGREGATE that follow the index's name. */
public final class AggregateRequest {
  private static final int DEFAULT_READ_COUNT = 1000;
  private static final int MAX_IDLE_MILLIS = 300_000;

  /** What WITHCURSOR asks for. */
  public record CursorOptions(int count, int maxIdleMillis) {}

  private final ParsedQuery query;
  private final List<Step> steps;
  private final boolean needsScores;
  private @Nullable CursorOptions cursor;
  private boolean addsScores;

  public AggregateRequest(Words words, QueryOptions options) {
    String text = words.next();
    var pipeline = new Pipeline(options);
    while (words.hasNext()) {
      String keyword = words.keyword();
      switch (keyword) {
        case "ADDSCORES" -> addsScores = true;
        case "WITHCOUNT", "WITHOUTCOUNT" -> throw Errors.unsupported(keyword + " in FT.AGGREGATE");
        case "WITHCURSOR" -> cursor = readCursor(words);
        default -> pipeline.read(keyword, words);
      }
    }
    query = options.parse(text);
    var given = new HashSet<>(query.yields().keySet());
    if (addsScores) {
      given.add(Row.SCORE);
    }
    steps = pipeline.makeSteps(given);
    needsScores = addsScores || pipeline.usesScores();
  }

  public @Nullable CursorOptions cursor() {
    return cursor;
  }

  public Aggregation start(Workspace workspace, Documents documents) throws IOException {
    Selection selection =
        needsScores ? workspace.select(query) : workspace.selectNearestFirst(query);
    return new Aggregation(
        workspace, documents, selection, () -> nextRow(selection), /* total= */ 0, steps);
  }

  private @Nullable Row nextRow(Selection selection) throws IOException {
    int document = selection.next();
    if (document == Matches.END) {
      return null;
    }
    var row = new Row(document, needsScores ? selection.score(document) : 0);
    row.set(Row.SCORE, addsScores ? row.score() : null);
    for (String name : selection.distanceNames()) {
      row.set(name, selection.value(name, document));
    }
    return row;
  }

  private static CursorOptions readCursor(Words words) {
    int count = DEFAULT_READ_COUNT;
    int idleMillis = MAX_IDLE_MILLIS;
    while (true) {
      if (words.accept("COUNT")) {
        count = words.integer("COUNT", 1, Integer.MAX_VALUE);
      } else if (words.accept("MAXIDLE")) {
        idleMillis = Math.min(MAX_IDLE_MILLIS, words.integer("MAXIDLE", 1, Integer.MAX_VALUE));
      } else {
        return new CursorOptions(count, idleMillis);
      }
    }
  }
}
