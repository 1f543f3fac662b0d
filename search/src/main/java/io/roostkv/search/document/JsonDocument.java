package io.roostkv.search.document;

import io.roostkv.json.document.JsonNode;
import io.roostkv.json.path.JsonPath;
import io.roostkv.search.expression.Values;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.schema.VectorOptions;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** A JSON document. An array gives a field several values, and a null gives it none. */
record JsonDocument(JsonNode root, long storedBytes, long deadlineMillis, Paths paths)
    implements Document {
  private static final String ROOT = "$";

  /** From this dialect on, a reply has an array of all that a path finds, not just the first. */
  private static final int ARRAY_DIALECT = 3;

  @Override
  public List<Object> values(Attribute field) {
    List<JsonNode> found = paths.of(field.identifier()).select(root);
    if (field.type() == FieldType.VECTOR && !found.isEmpty() && found.get(0).kind().isNumeric()) {
      return List.of(vector(found, found.size()));
    }
    var values = new ArrayList<Object>();
    long bytes = 0;
    for (JsonNode node : found) {
      for (JsonNode item : isList(node, field) ? node.elements() : List.of(node)) {
        if (item.kind() != JsonNode.Kind.NULL) {
          Object value = value(item, field);
          bytes += Values.heapBytes(value);
          Document.checkSize(bytes);
          values.add(value);
        }
      }
    }
    return values;
  }

  @Override
  public @Nullable String load(String identifier, int dialect) {
    JsonPath path = paths.of(identifier);
    Document.checkSize(path.isRoot() ? storedBytes : 0);
    List<JsonNode> found = path.select(root);
    if (found.isEmpty()) {
      return null;
    } else if (dialect < ARRAY_DIALECT) {
      JsonNode first = found.get(0);
      return switch (first.kind()) {
        case STRING -> string(first);
        case BOOLEAN -> first.booleanValue() ? "1" : "0";
        case NULL -> null;
        default -> json(first);
      };
    }
    var array = new StringJoiner(",", "[", "]");
    for (JsonNode node : found) {
      Document.checkSize(array.add(json(node)).length());
    }
    return array.toString();
  }

  @Override
  public void loadAll(int dialect, BiConsumer<String, String> visitor) {
    Document.checkSize(storedBytes);
    visitor.accept(ROOT, dialect < ARRAY_DIALECT ? json(root) : "[" + json(root) + "]");
  }

  private static boolean isList(JsonNode node, Attribute field) {
    return node.kind() == JsonNode.Kind.ARRAY
        && (field.type() != FieldType.VECTOR
            || node.length() == 0
            || !node.element(0).kind().isNumeric());
  }

  private static Object value(JsonNode node, Attribute field) {
    JsonNode.Kind kind = node.kind();
    FieldType type = field.type();
    if (type == FieldType.NUMERIC && kind.isNumeric()) {
      return node.doubleValue();
    } else if (type == FieldType.VECTOR && kind == JsonNode.Kind.ARRAY) {
      return vector(node.elements(), node.length());
    } else if (type == FieldType.TAG && kind == JsonNode.Kind.BOOLEAN) {
      return Boolean.toString(node.booleanValue());
    } else if (type != FieldType.NUMERIC
        && type != FieldType.VECTOR
        && kind == JsonNode.Kind.STRING) {
      return string(node);
    }
    throw Errors.of("Invalid JSON type: %s in the %s field `%s`", kind.label(), type, field.name());
  }

  private static float[] vector(Iterable<JsonNode> elements, int length) {
    Errors.refuseIf(length > VectorOptions.MAX_DIMENSIONS, "Invalid vector length %s", length);
    var vector = new float[length];
    int next = 0;
    for (JsonNode element : elements) {
      if (!element.kind().isNumeric()) {
        throw Errors.of("Invalid vector element at index %s", next);
      }
      vector[next++] = (float) element.doubleValue();
    }
    return vector;
  }

  private static String string(JsonNode node) {
    Document.checkSize(node.length());
    return Bytes.string(node.stringBytes());
  }

  private static String json(JsonNode node) {
    byte[] text = node.toJson();
    Document.checkSize(text.length);
    return Bytes.string(text);
  }
}
