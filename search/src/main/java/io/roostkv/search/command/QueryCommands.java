package io.roostkv.search.command;

import io.roostkv.search.aggregate.AggregateRequest;
import io.roostkv.search.aggregate.Aggregation;
import io.roostkv.search.aggregate.HybridRequest;
import io.roostkv.search.engine.QueryOptions;
import io.roostkv.search.engine.Workspace;
import io.roostkv.search.query.Explanation;
import io.roostkv.search.retrieval.Retrieval;
import io.roostkv.search.retrieval.SearchRequest;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.SearchSettings;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** The commands that run a query. */
final class QueryCommands {
  private final Config config;
  private final Cursors cursors;

  QueryCommands(Config config, Cursors cursors) {
    this.config = config;
    this.cursors = cursors;
  }

  Object search(Job job) throws IOException {
    SearchRequest request = searchRequest(job);
    try (Workspace workspace = job.openWorkspace()) {
      return Replies.of(
          new Retrieval(request, workspace, job.documents()).run(), request, job.isResp3());
    }
  }

  Object aggregate(Job job) throws IOException {
    var request = new AggregateRequest(job.words(), job.options());
    AggregateRequest.CursorOptions wanted = request.cursor();
    Workspace workspace = job.openWorkspace();
    Cursors.Cursor cursor = null;
    try {
      Aggregation aggregation = request.start(workspace, job.documents());
      if (wanted == null) {
        return Replies.of(aggregation.read(job.documents(), Integer.MAX_VALUE), job.isResp3());
      }
      cursor = new Cursors.Cursor(Cursors.newId(), job.index(), workspace, aggregation, wanted);
    } finally {
      if (cursor == null) {
        workspace.close();
      }
    }
    return advance(job, cursor, wanted.count(), /* isNew= */ true);
  }

  Object readCursor(Job job) throws IOException {
    long id = cursorId(job);
    int count =
        job.words().accept("COUNT") ? job.words().integer("COUNT", 0, Integer.MAX_VALUE) : 0;
    job.words().expectEnd();
    Cursors.Cursor cursor = cursors.take(job.index(), id);
    if (cursor == null) {
      throw Errors.of("Cursor not found, id: %s", id);
    }
    cursor.workspace().budget().restartClock();
    return advance(job, cursor, count > 0 ? count : cursor.options().count(), /* isNew= */ false);
  }

  Object deleteCursor(Job job) {
    Cursors.Cursor cursor = cursors.take(job.index(), cursorId(job));
    if (cursor == null) {
      throw Errors.of("Cursor does not exist");
    }
    Cursors.close(cursor);
    return new Replies.Status("OK");
  }

  Object hybrid(Job job) throws IOException {
    long startNanos = System.nanoTime();
    var request = new HybridRequest(job.words(), job.options());
    try (Workspace workspace = job.openWorkspace()) {
      Aggregation.Chunk result = request.run(workspace, job.documents());
      return Replies.map(
          "total_results", result.total(),
          "results", result.rows(),
          "warnings", List.of(),
          "execution_time", millisSince(startNanos));
    }
  }

  Object profile(Job job) throws IOException {
    long startNanos = System.nanoTime();
    boolean searches = job.words().accept("SEARCH");
    if (!searches) {
      job.words().expect("AGGREGATE");
    }
    job.words().accept("LIMITED"); // The profile has no details that this would leave out.
    job.words().expect("QUERY");
    Object results = searches ? search(job) : aggregate(job);
    Object shard = Replies.map("Total profile time", millisSince(startNanos));
    Object profile = Replies.map("Shards", List.of(shard), "Coordinator", Map.of());
    return job.isResp3()
        ? Replies.map("Results", results, "Profile", profile)
        : List.of(results, profile);
  }

  Object explain(Job job, boolean byLines) {
    QueryOptions options = job.options();
    List<String> lines =
        Explanation.of(searchRequest(job).query(), options.definition(), options.language());
    return byLines ? lines : String.join("\n", lines) + "\n";
  }

  private SearchRequest searchRequest(Job job) {
    return new SearchRequest(
        job.words(), job.options(), config.get(SearchSettings.MAX_SEARCH_RESULTS));
  }

  /** Reads from a cursor, and then puts it back or closes it. */
  private Object advance(Job job, Cursors.Cursor cursor, int count, boolean isNew)
      throws IOException {
    boolean isKept = false;
    try {
      Aggregation.Chunk chunk = cursor.aggregation().read(job.documents(), count);
      if (!chunk.isLast()) {
        cursors.put(cursor, isNew);
        isKept = true;
      }
      return List.of(Replies.of(chunk, job.isResp3()), isKept ? cursor.id() : 0L);
    } finally {
      if (!isKept) {
        Cursors.close(cursor);
      }
    }
  }

  private static long cursorId(Job job) {
    return Words.integer("cursor", job.words().next(), 0, Long.MAX_VALUE);
  }

  private static Object millisSince(long startNanos) {
    return new Replies.Exact((double) (System.nanoTime() - startNanos) / 1e6);
  }
}
