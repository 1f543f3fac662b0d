package io.roostkv.search.aggregate;

import static java.util.Objects.requireNonNull;

import io.roostkv.search.engine.Projection;
import io.roostkv.search.engine.Selection;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * LOAD. It drops a row whose key has gone.
 *
 * @param prefersColumns whether a value is taken from the index if that has it, which saves looking
 *     up the key
 */
record Load(boolean all, List<Projection> projections, boolean prefersColumns) implements Step {
  @Override
  public Rows open(Rows input, Aggregation run) {
    Map<Boolean, List<Projection>> byIsIndexed =
        projections.stream().collect(Collectors.partitioningBy(it -> isIndexed(it.source(), run)));
    List<Projection> indexed = requireNonNull(byIsIndexed.get(true));
    List<Projection> stored = requireNonNull(byIsIndexed.get(false));
    boolean looksUp = all || !stored.isEmpty();
    return () -> {
      Row row = input.next();
      while (row != null && looksUp && !run.load(row, all, stored)) {
        row = input.next();
      }
      for (int i = 0; row != null && i < indexed.size(); i++) {
        row.set(indexed.get(i).name(), valueOf(indexed.get(i).source(), row, run.selection));
      }
      return row;
    };
  }

  private boolean isIndexed(String source, Aggregation run) {
    return source.equals(Row.SCORE)
        || source.equals(Projection.KEY)
        || run.selection.distanceNames().contains(source)
        || (prefersColumns && run.selection.has(source));
  }

  private static @Nullable Object valueOf(String source, Row row, Selection selection)
      throws IOException {
    return switch (source) {
      case Row.SCORE -> row.score();
      case Projection.KEY -> selection.key(row.document());
      default -> selection.value(source, row.document());
    };
  }
}
