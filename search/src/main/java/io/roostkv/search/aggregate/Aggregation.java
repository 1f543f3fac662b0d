package io.roostkv.search.aggregate;

import io.roostkv.search.document.Documents;
import io.roostkv.search.engine.Budget;
import io.roostkv.search.engine.Loader;
import io.roostkv.search.engine.Projection;
import io.roostkv.search.engine.Selection;
import io.roostkv.search.engine.Workspace;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline that is running. A cursor keeps it between reads, each of which has its own thread.
 */
public final class Aggregation {
  /**
   * Some rows of the result.
   *
   * @param total how many rows were grouped into or sorted, or else how many these are
   */
  public record Chunk(long total, List<Map<String, Object>> rows, boolean isLast) {}

  final Selection selection;
  final Budget budget;
  long total;

  private final Workspace workspace;
  private Loader loader;
  private Rows output;
  private @Nullable Row upcoming;
  private boolean hasBegun;

  /** {@code total} is the number of the source's rows, or 0 if that is not known. */
  Aggregation(
      Workspace workspace,
      Documents documents,
      Selection selection,
      Rows source,
      long total,
      List<Step> steps)
      throws IOException {
    this.total = total;
    this.workspace = workspace;
    this.selection = selection;
    budget = workspace.budget();
    loader = workspace.loader(documents);
    output = source;
    for (Step step : steps) {
      output = step.open(output, this);
    }
  }

  public Chunk read(Documents documents, int count) throws IOException {
    loader = workspace.loader(documents);
    var rows = new ArrayList<Map<String, Object>>();
    long bytes = 0;
    Row row = hasBegun ? upcoming : output.next();
    for (; row != null && rows.size() < count; row = output.next()) {
      budget.step();
      // A cursor outlives its view's instant, so a later read leaves out the keys that have gone.
      if (!hasBegun || row.document() == Row.GROUP || load(row, false, List.of())) {
        bytes += row.heapBytes();
        budget.take(row.heapBytes());
        rows.add(row.values());
      }
    }
    upcoming = row;
    hasBegun = true;
    budget.giveBack(bytes);
    return new Chunk(Math.max(total, rows.size()), rows, row == null);
  }

  /** Loads values into a document's row, and tells whether its key is still there. */
  boolean load(Row row, boolean all, List<Projection> projections) throws IOException {
    return loader.load(selection.key(row.document()), all, projections, row.values());
  }
}
