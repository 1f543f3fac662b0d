package io.roostkv.search.store;

import io.roostkv.search.document.Document;
import io.roostkv.search.document.Extract;
import io.roostkv.search.expression.GeoPoint;
import io.roostkv.search.expression.Values;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.schema.Metric;
import io.roostkv.search.schema.Shape;
import io.roostkv.search.schema.VectorOptions;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Tokenizer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.document.BinaryDocValuesField;
import org.apache.lucene.document.DoubleDocValuesField;
import org.apache.lucene.document.DoublePoint;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.KnnFloatVectorField;
import org.apache.lucene.document.LatLonPoint;
import org.apache.lucene.document.LongPoint;
import org.apache.lucene.document.NumericDocValuesField;
import org.apache.lucene.document.StringField;
import org.apache.lucene.index.IndexableField;
import org.apache.lucene.index.VectorSimilarityFunction;
import org.apache.lucene.util.BytesRef;

/** Gives one document after another its {@link Layout}. Only one thread at a time may use it. */
final class DocumentEncoder {
  private final TextEncoder text = new TextEncoder();
  private long order;

  /**
   * The result is valid until the next call.
   *
   * @throws CommandException if a value does not suit its field
   */
  List<IndexableField> encode(String key, Definition definition, Extract document) {
    var out = new ArrayList<IndexableField>();
    out.add(new StringField(Layout.KEY, Layout.term(key), Field.Store.NO));
    out.add(new BinaryDocValuesField(Layout.KEY, new BytesRef(Bytes.of(key))));
    out.add(new NumericDocValuesField(Layout.ORDER, order++));
    out.add(new NumericDocValuesField(Layout.FINGERPRINT, document.fingerprint()));
    out.add(new DoubleDocValuesField(Layout.SCORE, document.score()));
    if (document.deadlineMillis() != Document.NEVER) {
      out.add(new LongPoint(Layout.DEADLINE, document.deadlineMillis()));
    }
    if (document.payload() != null) {
      out.add(new BinaryDocValuesField(Layout.PAYLOAD, new BytesRef(Bytes.of(document.payload()))));
    }
    text.begin();
    Tokenizer tokenizer = definition.tokenizer(document.language());
    for (Attribute field : definition.attributes().values()) {
      List<Object> values = document.valuesOf(field);
      if (values.isEmpty() && field.has(Attribute.Option.INDEXMISSING)) {
        out.add(new StringField(Layout.MISSING, Layout.term(field.name()), Field.Store.NO));
      }
      if (!values.isEmpty() && field.hasColumn()) {
        out.add(column(field, values.get(0)));
      }
      if (!values.isEmpty() && !field.has(Attribute.Option.NOINDEX)) {
        index(field, values, tokenizer, out);
      }
    }
    text.end(out);
    return out;
  }

  private void index(
      Attribute field, List<Object> values, Tokenizer tokenizer, List<IndexableField> out) {
    String name = Layout.indexed(field);
    switch (field.type()) {
      case TEXT -> text.add(field, values.stream().map(Values::text).toList(), tokenizer, out);
      case TAG -> values.forEach(value -> addTags(field, Values.text(value), out));
      case NUMERIC -> values.forEach(value -> out.add(new DoublePoint(name, number(value))));
      case GEO -> values.forEach(value -> out.add(point(name, Values.text(value))));
      case GEOSHAPE ->
          values.forEach(
              value -> out.addAll(Shapes.fields(field, Shape.parse(Values.text(value)))));
      case VECTOR -> out.add(vectors(field, values));
    }
  }

  private static IndexableField column(Attribute field, Object value) {
    if (field.type() == FieldType.NUMERIC) {
      return new DoubleDocValuesField(Layout.column(field), number(value));
    }
    String bytes = Values.text(value);
    boolean folds = field.has(Attribute.Option.SORTABLE) && !field.has(Attribute.Option.UNF);
    return new BinaryDocValuesField(
        Layout.column(field), new BytesRef(Bytes.of(folds ? Bytes.lower(bytes) : bytes)));
  }

  private static void addTags(Attribute field, String value, List<IndexableField> out) {
    for (int from = 0, to; from <= value.length(); from = to + 1) {
      to = field.separator().isEmpty() ? -1 : value.indexOf(field.separator(), from);
      to = to < 0 ? value.length() : to;
      String tag = value.substring(from, to);
      tag = field.fold(field.separator().isEmpty() ? tag : tag.strip());
      if (!tag.isEmpty() || field.has(Attribute.Option.INDEXEMPTY)) {
        out.add(new StringField(Layout.indexed(field), Layout.term(tag), Field.Store.NO));
      }
    }
  }

  private static double number(Object value) {
    double number = Values.numberOrNaN(value);
    Errors.refuseIf(Double.isNaN(number), "Invalid numeric value: '%s'", value);
    return number + 0.0; // This turns -0 into 0.
  }

  private static IndexableField point(String name, String value) {
    GeoPoint point = GeoPoint.parse(value);
    if (point == null) {
      throw Errors.of("Invalid geo string: '%s'", value);
    }
    return new LatLonPoint(name, point.latitude(), point.longitude());
  }

  /** Lucene's graphs have one node for a document, so several vectors go in the column instead. */
  private static IndexableField vectors(Attribute field, List<Object> values) {
    VectorOptions options = field.vector();
    List<float[]> vectors = values.stream().map(value -> vector(options, value)).toList();
    if (options.hasGraph() && vectors.size() == 1 && Layout.fitsGraph(vectors.get(0))) {
      return new KnnFloatVectorField(
          Layout.graph(field),
          vectors.get(0),
          options.metric() == Metric.L2
              ? VectorSimilarityFunction.EUCLIDEAN
              : VectorSimilarityFunction.MAXIMUM_INNER_PRODUCT);
    }
    ByteBuffer bytes = ByteBuffer.allocate(vectors.size() * options.dimensions() * Float.BYTES);
    vectors.forEach(bytes.order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer()::put);
    return new BinaryDocValuesField(Layout.vectors(field), new BytesRef(bytes.array()));
  }

  private static float[] vector(VectorOptions options, Object value) {
    if (value instanceof String blob && blob.length() != options.blobBytes()) {
      throw Errors.of(
          "Could not add vector with blob size %s (expected size %s)",
          blob.length(), options.blobBytes());
    }
    float[] vector =
        value instanceof String blob
            ? options.elementType().decode(Bytes.of(blob))
            : (float[]) value;
    Errors.refuseIf(
        vector.length != options.dimensions(),
        "Invalid vector length. Expected %s, got %s",
        options.dimensions(),
        vector.length);
    Errors.refuseIf(
        !Double.isFinite(Metric.dot(vector, vector)), "A vector has an element that is not finite");
    return options.metric().prepare(vector);
  }
}
