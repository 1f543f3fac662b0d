package io.roostkv.search.document;

import io.roostkv.search.expression.Expression;
import io.roostkv.search.expression.Values;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Language;
import io.roostkv.search.text.Words;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** A copy of what an index needs of a document, so that it can be analysed with no key locked. */
public record Extract(
    Map<String, List<Object>> values,
    Language language,
    double score,
    @Nullable String payload,
    long deadlineMillis) {

  /** It is null if the index's FILTER rejects the document. */
  public static @Nullable Extract of(String key, Document document, Definition definition) {
    if (!passesFilter(key, document, definition)) {
      return null;
    }
    var values = new HashMap<String, List<Object>>();
    long bytes = 0;
    for (Attribute field : definition.attributes().values()) {
      List<Object> found = document.values(field);
      values.put(field.name(), found);
      bytes += Values.heapBytes(found);
      Document.checkSize(bytes);
    }
    String language = load(document, definition.languageField());
    double score = Values.numberOrNaN(load(document, definition.scoreField()));
    return new Extract(
        values,
        language == null
            ? definition.language()
            : Words.constant(Language.class, language).orElse(definition.language()),
        Double.isFinite(score) ? score : definition.score(),
        load(document, definition.payloadField()),
        document.deadlineMillis());
  }

  /** A checksum of the values, by which a query tells that a document has changed. */
  public int fingerprint() {
    int sum = 0;
    for (Map.Entry<String, List<Object>> field : values.entrySet()) {
      var checksum = new CRC32C();
      for (Object value : field.getValue()) {
        String bytes =
            value instanceof float[] vector ? "" + Arrays.hashCode(vector) : value.toString();
        checksum.update(Bytes.of(field.getKey() + ':' + bytes.length() + ':' + bytes));
      }
      sum += (int) checksum.getValue();
    }
    return sum;
  }

  public List<Object> valuesOf(Attribute field) {
    return values.getOrDefault(field.name(), List.of());
  }

  private static boolean passesFilter(String key, Document document, Definition definition) {
    Expression filter = definition.filter();
    if (filter == null) {
      return true;
    }
    var row = new HashMap<String, Object>();
    for (String name : filter.properties()) {
      Attribute field = definition.attribute(name);
      String value =
          name.equals("__key") ? key : load(document, field == null ? name : field.identifier());
      if (value != null) {
        boolean isNumber = field != null && field.type() == FieldType.NUMERIC;
        row.put(name, isNumber ? (Object) Values.numberOrNaN(value) : value);
      }
    }
    return filter.accepts(row);
  }

  private static @Nullable String load(Document document, @Nullable String identifier) {
    return identifier == null ? null : document.load(identifier, /* dialect= */ 1);
  }
}
