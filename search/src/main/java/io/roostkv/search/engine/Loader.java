package io.roostkv.search.engine;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.roostkv.search.document.Document;
import io.roostkv.search.document.Documents;
import io.roostkv.search.expression.JsonMatches;
import io.roostkv.search.expression.Numeral;
import io.roostkv.search.expression.Values;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.schema.KeyType;
import io.roostkv.search.text.Bytes;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads values from the keyspace, for the documents that a query has found. */
public record Loader(Documents documents, Definition definition, int dialect) {
  /**
   * Puts a document's values in a row. Those of NUMERIC fields become {@link Numeral}s.
   *
   * @param all whether to load every value, besides the projections
   * @return false if the key has gone since the query began
   */
  @CanIgnoreReturnValue
  public boolean load(
      String key, boolean all, List<Projection> projections, Map<String, Object> row) {
    return load(key, all, projections, row, document -> {});
  }

  /** Like the other {@code load}, and shows {@code inspector} the document that it reads. */
  public boolean load(
      String key,
      boolean all,
      List<Projection> projections,
      Map<String, Object> row,
      Consumer<Document> inspector) {
    Function<Document, Boolean> reader =
        document -> {
          inspector.accept(document);
          if (all) {
            loadAll(document, row);
          }
          projections.forEach(projection -> project(key, document, projection, row));
          return true;
        };
    return documents.read(key, definition.keyType(), /* isUse= */ true, reader) != null;
  }

  private void loadAll(Document document, Map<String, Object> row) {
    long[] bytes = {0};
    document.loadAll(
        dialect,
        (name, value) -> {
          bytes[0] += Values.heapBytes(name) + Values.heapBytes(value);
          Document.checkSize(bytes[0]);
          row.putIfAbsent(name, typed(definition.attribute(name), value));
        });
  }

  private void project(
      String key, Document document, Projection projection, Map<String, Object> row) {
    Attribute field = definition.attribute(projection.source());
    boolean isPath = projection.source().startsWith("$");
    boolean mayExist = field != null || isPath || definition.keyType() == KeyType.HASH;
    String value =
        projection.source().equals(Projection.KEY)
            ? key
            : mayExist
                ? document.load(field == null ? projection.source() : field.identifier(), dialect)
                : null;
    if (value != null) {
      String first =
          dialect >= 3 && definition.keyType() == KeyType.JSON && (field != null || isPath)
              ? document.load(field == null ? projection.source() : field.identifier(), 1)
              : null;
      row.put(
          projection.name(),
          first == null ? typed(field, value) : new JsonMatches(typed(field, first), value));
    }
  }

  private static Object typed(@Nullable Attribute field, String value) {
    double number =
        field != null && field.type() == FieldType.NUMERIC ? Bytes.number(value) : Double.NaN;
    return Double.isNaN(number) ? value : new Numeral(number, value);
  }
}
