package io.roostkv.json.document;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Iterator;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * An immutable JSON value, read where it is stored. A node of a stored document may refer to the
 * document's pages, so it is valid only while the key stays locked and unchanged.
 *
 * <p>An accessor must be called only on the kinds that it names.
 */
public abstract sealed class JsonNode permits PackedNode, LargeNode {
  /** The types of value. A NUMBER has a fraction or an exponent, and an INTEGER has neither. */
  public enum Kind {
    NULL,
    BOOLEAN,
    INTEGER,
    NUMBER,
    STRING,
    ARRAY,
    OBJECT;

    public boolean isNumeric() {
      return this == INTEGER || this == NUMBER;
    }

    public boolean isContainer() {
      return this == ARRAY || this == OBJECT;
    }

    /** What JSON.TYPE answers. */
    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** A member of an object, whose name is a STRING. */
  public record Member(JsonNode name, JsonNode value) {}

  JsonNode() {}

  public abstract Kind kind();

  /** The elements of an ARRAY, the members of an OBJECT, or the bytes of a STRING in UTF-8. */
  public abstract int length();

  /** The value of a BOOLEAN. */
  public boolean booleanValue() {
    throw wrongKind();
  }

  /** Whether this is an INTEGER that fits a long. The others are from 2^63 to 2^64 - 1. */
  public boolean isLong() {
    return false;
  }

  /** The value of an INTEGER, which is unsigned unless {@link #isLong}. */
  public long longValue() {
    throw wrongKind();
  }

  /** The value of an INTEGER or a NUMBER. */
  public double doubleValue() {
    throw wrongKind();
  }

  /** The value of a STRING, in UTF-8. */
  public abstract byte[] stringBytes();

  /** The value of a STRING. */
  public final String stringValue() {
    return new String(stringBytes(), UTF_8);
  }

  /** An ARRAY's element, whose index must be below the {@link #length}. */
  public abstract JsonNode element(int index);

  /** The elements of an ARRAY. */
  public final Iterable<JsonNode> elements() {
    return () -> elementsFrom(0);
  }

  /** The value of an OBJECT's member, or null if it has none of this name in UTF-8. */
  public abstract @Nullable JsonNode member(byte[] name);

  /** The members of an OBJECT, in the order in which they were added. */
  public abstract Iterable<Member> members();

  /** The minified JSON text of any value, in UTF-8. */
  public final byte[] toJson() {
    return TextWriter.minified(this).toArray();
  }

  /** The minified JSON text. */
  @Override
  public final String toString() {
    return new String(toJson(), UTF_8);
  }

  public abstract Iterator<JsonNode> elementsFrom(int index);

  /** The bytes of a STRING in short pieces, which may end in the middle of a character. */
  public abstract Iterable<JsonNode> fragments();

  /** The size of its binary form. */
  public abstract long storedBytes();

  final IllegalStateException wrongKind() {
    return new IllegalStateException("the value is of the kind " + kind());
  }
}
