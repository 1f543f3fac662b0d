package io.roostkv.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * One reply, in RESP2 or RESP3. Reading an error reply as a value throws {@link
 * RoostException.ErrorReply}.
 */
public final class Reply {
  /** What a reply is. The kinds after {@link #ARRAY} come only in RESP3. */
  public enum Kind {
    STATUS,
    ERROR,
    INTEGER,
    BULK,
    NIL,
    ARRAY,
    MAP,
    SET,
    PUSH,
    DOUBLE,
    BOOLEAN,
    BIG_NUMBER,
    VERBATIM
  }

  static final Reply NIL = new Reply(Kind.NIL, new byte[0]);

  private final Kind kind;
  private final byte[] bytes;
  private final List<Reply> elements;

  Reply(Kind kind, byte[] bytes) {
    this.kind = kind;
    this.bytes = bytes;
    this.elements = List.of();
  }

  Reply(Kind kind, List<Reply> elements) {
    this.kind = kind;
    this.bytes = new byte[0];
    this.elements = Collections.unmodifiableList(elements);
  }

  public Kind kind() {
    return kind;
  }

  public boolean isNil() {
    return kind == Kind.NIL;
  }

  public boolean isAggregate() {
    return kind == Kind.ARRAY || kind == Kind.MAP || kind == Kind.SET || kind == Kind.PUSH;
  }

  /** The bytes of a single value, or of an error. They are not copied. */
  public byte[] bytes() {
    return bytes;
  }

  /** A single value, read as UTF-8. */
  public String text() {
    return new String(expect(!isAggregate() && !isNil(), "a value").bytes, UTF_8);
  }

  public long integer() {
    return Long.parseLong(text());
  }

  /** An aggregate's elements. Those of a map are its keys and values in turn. */
  public List<Reply> elements() {
    return expect(isAggregate(), "an aggregate").elements;
  }

  /** A map, or an array of names and values in turn. */
  public Map<String, Reply> fields() {
    var fields = new LinkedHashMap<String, Reply>();
    for (int i = 0; i + 1 < elements().size(); i += 2) {
      fields.put(elements.get(i).text(), elements.get(i + 1));
    }
    return fields;
  }

  /**
   * This reply, unless it is an error.
   *
   * @throws RoostException.ErrorReply if it is
   */
  public Reply orThrow() {
    if (kind == Kind.ERROR) {
      throw new RoostException.ErrorReply(new String(bytes, UTF_8));
    }
    return this;
  }

  @Override
  public String toString() {
    return isNil() ? "nil" : isAggregate() ? elements.toString() : new String(bytes, UTF_8);
  }

  private Reply expect(boolean fits, String wanted) {
    orThrow();
    if (!fits) {
      throw new IllegalStateException("the reply is " + kind + ", not " + wanted);
    }
    return this;
  }
}
