package io.roostkv.search.query;

import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.schema.Metric;
import io.roostkv.search.schema.VectorOptions;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import org.jspecify.annotations.Nullable;

/**
 * The vector that a query measures distances from.
 *
 * @param distanceName the property that holds a document's distance, if the query yields it
 */
@SuppressWarnings("ArrayRecordComponent") // Targets are never compared.
public record VectorTarget(Attribute field, float[] vector, @Nullable String distanceName) {
  public static VectorTarget of(Attribute field, String blob, @Nullable String distanceName) {
    Errors.refuseIf(
        field.type() != FieldType.VECTOR, "Expected a VECTOR field at `%s`", field.name());
    VectorOptions options = field.vector();
    Errors.refuseIf(
        blob.length() != options.blobBytes(),
        "Error parsing vector similarity query: query vector blob size (%s) does not match"
            + " index's expected size (%s).",
        blob.length(),
        options.blobBytes());
    float[] vector = options.elementType().decode(Bytes.of(blob));
    Errors.refuseIf(
        !Double.isFinite(Metric.dot(vector, vector)),
        "Error parsing vector similarity query: the vector has an element that is not finite");
    return new VectorTarget(field, options.metric().prepare(vector), distanceName);
  }

  VectorTarget yielding(String name) {
    return new VectorTarget(field, vector, name);
  }
}
