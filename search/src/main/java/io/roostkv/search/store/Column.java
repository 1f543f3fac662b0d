package io.roostkv.search.store;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import org.apache.lucene.index.BinaryDocValues;
import org.apache.lucene.index.IndexReader;
import org.apache.lucene.index.MultiDocValues;
import org.apache.lucene.index.NumericDocValues;
import org.apache.lucene.util.BytesRef;
import org.jspecify.annotations.Nullable;

/**
 * Reads a column of a reader by document. It is quickest if the documents rise, and starts afresh
 * when they do not.
 */
public final class Column {
  private final IndexReader reader;
  private final String name;
  private @Nullable NumericDocValues numbers;
  private @Nullable BinaryDocValues strings;
  private int latest = Integer.MAX_VALUE;

  public Column(IndexReader reader, String name) {
    this.reader = reader;
    this.name = name;
  }

  /** The value in a column that every document has. */
  public long integer(int document) throws IOException {
    return hasNumber(document) ? requireNonNull(numbers).longValue() : 0;
  }

  public @Nullable Double number(int document) throws IOException {
    return hasNumber(document)
        ? Double.longBitsToDouble(requireNonNull(numbers).longValue())
        : null;
  }

  /** The bytes are valid until the next call. */
  public @Nullable BytesRef bytes(int document) throws IOException {
    if (document < latest) {
      strings = MultiDocValues.getBinaryValues(reader, name);
    }
    latest = document;
    return strings != null && strings.advanceExact(document) ? strings.binaryValue() : null;
  }

  public @Nullable String string(int document) throws IOException {
    BytesRef bytes = bytes(document);
    return bytes == null ? null : Layout.string(bytes);
  }

  private boolean hasNumber(int document) throws IOException {
    if (document < latest) {
      numbers = MultiDocValues.getNumericValues(reader, name);
    }
    latest = document;
    return numbers != null && numbers.advanceExact(document);
  }
}
