package io.roostkv.search.store;

import io.roostkv.search.document.Extract;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Metric;
import io.roostkv.search.text.Bytes;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import org.apache.lucene.util.BytesRef;

/** The fields that a document has in Lucene. {@link DocumentEncoder} writes them. */
public final class Layout {
  /** The key, as a term and as a column. */
  public static final String KEY = "key";

  /** A column that rises in the order of indexing, and breaks ties. */
  public static final String ORDER = "order";

  /** Columns with the number of terms in all TEXT fields, and the count of the commonest one. */
  public static final String LENGTH = "length";

  public static final String MAX_FREQUENCY = "maxFrequency";

  /** A column with the bits of the document's own score. */
  public static final String SCORE = "score";

  /** A column with the {@link Extract#fingerprint}. */
  public static final String FINGERPRINT = "fingerprint";

  /** A column with the value of the PAYLOAD_FIELD. */
  public static final String PAYLOAD = "payload";

  /** A point at the earliest deadline of the key and of its fields, if there is one. */
  public static final String DEADLINE = "deadline";

  /** A term with the name of each INDEXMISSING field that the document lacks. */
  public static final String MISSING = "missing";

  private static final int MAX_TERM_BYTES = 32_000;

  private Layout() {}

  /** The terms, tags, points or triangles that queries match. */
  public static String indexed(Attribute field) {
    return "indexed:" + field.name();
  }

  /** The stem of each term that differs from its stem, at that term's position. */
  public static String stems(Attribute field) {
    return "stems:" + field.name();
  }

  /** The field's first value. A number is held as its bits. */
  public static String column(Attribute field) {
    return "column:" + field.name();
  }

  /** The document's only vector, as a node of a graph. */
  public static String graph(Attribute field) {
    return "graph:" + field.name();
  }

  /** A column with the vectors that are in no graph, one after another in single precision. */
  public static String vectors(Attribute field) {
    return "vectors:" + field.name();
  }

  /** Lucene limits a term's length, so a longer one is cut short and ends in its digest. */
  public static BytesRef term(String bytes) {
    if (bytes.length() <= MAX_TERM_BYTES) {
      return new BytesRef(Bytes.of(bytes));
    }
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(Bytes.of(bytes));
      return new BytesRef(Bytes.of(bytes.substring(0, MAX_TERM_BYTES) + Bytes.string(digest)));
    } catch (NoSuchAlgorithmException e) {
      throw new LinkageError("every JVM has SHA-256", e);
    }
  }

  public static String string(BytesRef bytes) {
    return Bytes.string(bytes.bytes, bytes.offset, bytes.length);
  }

  /**
   * Whether a graph can hold a vector. Its arithmetic is in single precision, which may overflow.
   */
  public static boolean fitsGraph(float[] vector) {
    return Metric.dot(vector, vector) < Float.MAX_VALUE / 8;
  }
}
