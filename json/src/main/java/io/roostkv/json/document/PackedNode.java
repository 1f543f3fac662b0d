package io.roostkv.json.document;

import io.roostkv.memory.ByteSource;
import io.roostkv.memory.PageAllocator;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A value in adjacent bytes, which start with a tag. Numbers are little-endian.
 *
 * <pre>
 * 0 to 127                | tag |
 * null, false, true       | tag |
 * integer                 | tag and width | 1 to 8 bytes |
 * decimal                 | tag and width | scale | 1 to 6 bytes |    the digits / 10^scale
 * double, unsigned        | tag | 8 bytes |
 * string below 64 bytes   | tag and length | UTF-8 |
 * string                  | tag | size: 2 | UTF-8 |
 * short array or object   | tag | size: 1 | body |
 * array or object         | tag | size: 2 | count: 2 | body | table of offsets: 2 each |
 * </pre>
 *
 * <p>A size is that of the whole value, so any value is skipped in one step. An object's body has
 * each name and then its value, in the order of their arrival, and its table has the members sorted
 * by name, as in PostgreSQL's jsonb. An array's table has only every sixteenth element, because a
 * full one would be larger than the text of small numbers. A short container is searched from its
 * start.
 */
public final class PackedNode extends JsonNode {
  /** A larger value is a {@link LargeNode}. This also bounds what one change copies. */
  static final int MAX_BYTES = 2 * PageAllocator.PAGE_BYTES;

  private static final int SHORT_STRING = 0x80;
  private static final int NULL_TAG = 0xC0;
  private static final int FALSE_TAG = 0xC1;
  private static final int TRUE_TAG = 0xC2;
  private static final int DOUBLE = 0xC3;
  private static final int UNSIGNED = 0xC4;
  private static final int STRING = 0xC5;
  private static final int SHORT_ARRAY = 0xC6;
  private static final int SHORT_OBJECT = 0xC7;
  private static final int ARRAY = 0xC8;
  private static final int OBJECT = 0xC9;
  private static final int INTEGER = 0xD0;
  private static final int DECIMAL = 0xE0;

  private static final int OFFSET_BYTES = 2;
  private static final int STRING_HEADER_BYTES = 3;
  private static final int SHORT_HEADER_BYTES = 2;
  private static final int HEADER_BYTES = 5;
  private static final int MAX_SHORT_BYTES = 255;
  private static final int STRIDE = 16;
  private static final double MAX_DIGITS = 0x1p47;
  // A double holds these exactly, so dividing by one rounds only once, as parsing the text does.
  private static final double[] POWERS_OF_TEN = {
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22
  };

  /** The longest string that fits {@link #MAX_BYTES} even as the only element of an array. */
  static final int MAX_STRING_BYTES = MAX_BYTES - HEADER_BYTES - STRING_HEADER_BYTES;

  public static final PackedNode NULL = tagged(NULL_TAG, 0, 0);
  public static final PackedNode FALSE = tagged(FALSE_TAG, 0, 0);
  public static final PackedNode TRUE = tagged(TRUE_TAG, 0, 0);
  public static final PackedNode EMPTY_ARRAY = tagged(SHORT_ARRAY, SHORT_HEADER_BYTES, 1);
  public static final PackedNode EMPTY_OBJECT = tagged(SHORT_OBJECT, SHORT_HEADER_BYTES, 1);

  private final Bytes bytes;
  private final int start;
  private final int tag;

  PackedNode(Bytes bytes, int start) {
    this.bytes = bytes;
    this.start = start;
    tag = Byte.toUnsignedInt(bytes.getByte(start));
  }

  static PackedNode copyOf(ByteSource source, int position, int size) {
    return new PackedNode(new Buffer(size).append(source, position, size), 0);
  }

  public static PackedNode of(boolean value) {
    return value ? TRUE : FALSE;
  }

  public static PackedNode of(long value) {
    return value >= 0 && value < SHORT_STRING
        ? tagged((int) value, 0, 0)
        : tagged(INTEGER + widthOf(value), value, widthOf(value));
  }

  public static PackedNode ofUnsigned(long value) {
    return value >= 0 ? of(value) : tagged(UNSIGNED, value, Long.BYTES);
  }

  /** A NUMBER, which must be finite. One of few digits takes fewer bytes than its text. */
  public static PackedNode of(double value) {
    assert Double.isFinite(value);
    for (int scale = 0; scale < POWERS_OF_TEN.length; scale++) {
      double scaled = Math.rint(value * POWERS_OF_TEN[scale]);
      if (Math.abs(scaled) >= MAX_DIGITS) {
        break;
      }
      long digits = (long) scaled;
      if (Double.compare((double) digits / POWERS_OF_TEN[scale], value) == 0) {
        return tagged(DECIMAL + widthOf(digits), digits << Byte.SIZE | scale, 1 + widthOf(digits));
      }
    }
    return tagged(DOUBLE, Double.doubleToLongBits(value), Long.BYTES);
  }

  public static PackedNode string(byte[] utf8, int offset, int length) {
    var out = new Buffer(STRING_HEADER_BYTES + length);
    if (length < NULL_TAG - SHORT_STRING) {
      out.append(SHORT_STRING + length);
    } else {
      out.append(STRING).appendNumber(STRING_HEADER_BYTES + length, OFFSET_BYTES);
    }
    return new PackedNode(out.append(utf8, offset, length), 0);
  }

  /** The most that an array takes. */
  static int arrayBytes(int bodyBytes, int count) {
    return HEADER_BYTES + bodyBytes + OFFSET_BYTES * ((count - 1) / STRIDE);
  }

  /** The most that an object takes. */
  static long objectBytes(long bodyBytes, int count) {
    return HEADER_BYTES + bodyBytes + (long) OFFSET_BYTES * count;
  }

  /** An array of the {@code count} values that {@code body} holds. */
  static PackedNode array(Buffer body, int count) {
    if (isShort(body)) {
      return shortContainer(SHORT_ARRAY, body);
    }
    Buffer out = headerAndBody(ARRAY, arrayBytes(body.size(), count), count, body);
    for (int index = STRIDE, at = 0; index < count; index += STRIDE) {
      at = skip(body, at, STRIDE);
      out.appendNumber(at, OFFSET_BYTES);
    }
    return new PackedNode(out, 0);
  }

  /** An object whose members are at these offsets in {@code body}, when they are sorted by name. */
  static PackedNode object(Buffer body, int[] offsets) {
    if (isShort(body)) {
      return shortContainer(SHORT_OBJECT, body);
    }
    int size = (int) objectBytes(body.size(), offsets.length);
    Buffer out = headerAndBody(OBJECT, size, offsets.length, body);
    for (int offset : offsets) {
      out.appendNumber(offset, OFFSET_BYTES);
    }
    return new PackedNode(out, 0);
  }

  @Override
  public Kind kind() {
    return switch (tag) {
      case NULL_TAG -> Kind.NULL;
      case FALSE_TAG, TRUE_TAG -> Kind.BOOLEAN;
      case DOUBLE -> Kind.NUMBER;
      case STRING -> Kind.STRING;
      case SHORT_ARRAY, ARRAY -> Kind.ARRAY;
      case SHORT_OBJECT, OBJECT -> Kind.OBJECT;
      default -> {
        if (tag >= SHORT_STRING && tag < NULL_TAG) {
          yield Kind.STRING;
        }
        yield tag > DECIMAL ? Kind.NUMBER : Kind.INTEGER;
      }
    };
  }

  @Override
  public int length() {
    if (hasTable()) {
      return (int) bytes.getNumber(start + 1 + OFFSET_BYTES, OFFSET_BYTES);
    } else if (kind() == Kind.STRING) {
      return start + size() - bodyStart();
    }
    int values = 0;
    for (int at = bodyStart(), end = bodyEnd(); at < end; at = skip(bytes, at, 1)) {
      values++;
    }
    return tag == SHORT_OBJECT ? values / 2 : values;
  }

  @Override
  public boolean booleanValue() {
    return tag == TRUE_TAG;
  }

  @Override
  public boolean isLong() {
    return kind() == Kind.INTEGER && tag != UNSIGNED;
  }

  @Override
  public long longValue() {
    if (tag < SHORT_STRING) {
      return tag;
    }
    return signed(start + 1, tag == UNSIGNED ? Long.BYTES : tag - INTEGER);
  }

  @Override
  public double doubleValue() {
    if (tag > DECIMAL) {
      return (double) signed(start + 2, tag - DECIMAL) / POWERS_OF_TEN[bytes.getByte(start + 1)];
    }
    return switch (tag) {
      case DOUBLE -> Double.longBitsToDouble(signed(start + 1, Long.BYTES));
      case UNSIGNED -> Double.parseDouble(Long.toUnsignedString(longValue()));
      default -> (double) longValue();
    };
  }

  @Override
  public byte[] stringBytes() {
    byte[] utf8 = new byte[length()];
    bytes.read(bodyStart(), utf8, 0, utf8.length);
    return utf8;
  }

  @Override
  public PackedNode element(int index) {
    return new PackedNode(bytes, positionOf(index));
  }

  @Override
  public @Nullable PackedNode member(byte[] name) {
    if (!hasTable()) {
      for (int at = bodyStart(), end = bodyEnd(); at < end; at = skip(bytes, at, 2)) {
        var found = new PackedNode(bytes, at);
        if (found.length() == name.length && found.compareTo(name) == 0) {
          return found.following();
        }
      }
      return null;
    }
    int table = bodyEnd();
    for (int low = 0, high = length(); low < high; ) {
      int middle = (low + high) >>> 1;
      var found = new PackedNode(bytes, positionIn(table, middle));
      int order = found.compareTo(name);
      if (order == 0) {
        return found.following();
      } else if (order < 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return null;
  }

  @Override
  public Iterable<Member> members() {
    return () -> {
      Iterator<JsonNode> body = valuesFrom(bodyStart());
      return Iterators.of(() -> body.hasNext() ? new Member(body.next(), body.next()) : null);
    };
  }

  @Override
  public Iterator<JsonNode> elementsFrom(int index) {
    return valuesFrom(positionOf(index));
  }

  @Override
  public Iterable<JsonNode> fragments() {
    return List.of(this);
  }

  @Override
  public long storedBytes() {
    return size();
  }

  int size() {
    return skip(bytes, start, 1) - start;
  }

  /** Compares a STRING with other bytes, as unsigned numbers. */
  int compareTo(byte[] other) {
    int length = length();
    for (int i = 0, at = bodyStart(); i < Math.min(length, other.length); i++) {
      int order = Byte.compareUnsigned(bytes.getByte(at + i), other[i]);
      if (order != 0) {
        return order;
      }
    }
    return length - other.length;
  }

  Buffer appendTo(Buffer out) {
    return out.append(bytes, start, size());
  }

  /** Appends the bytes of an ARRAY's elements {@code from} to {@code to}, exclusive. */
  void appendElementsTo(Buffer out, int from, int to) {
    out.append(bytes, positionOf(from), bytesOfElements(from, to));
  }

  int bytesOfElements(int from, int to) {
    return positionOf(to) - positionOf(from);
  }

  /**
   * This OBJECT with another value in place of one that {@link #member} has returned. It is null if
   * only a new build will do, because the object has no table or would be too large.
   */
  @Nullable PackedNode withValue(PackedNode old, PackedNode value) {
    int growth = value.size() - old.size();
    if (!hasTable() || size() + growth > MAX_BYTES) {
      return null;
    }
    int before = old.start - bodyStart();
    int oldEnd = old.start + old.size();
    int table = bodyEnd();
    Buffer body = new Buffer(size() + growth).append(bytes, bodyStart(), before);
    value.appendTo(body).append(bytes, oldEnd, table - oldEnd);
    int[] offsets = new int[length()];
    for (int slot = 0; slot < offsets.length; slot++) {
      int offset = positionIn(table, slot) - bodyStart();
      offsets[slot] = offset < before ? offset : offset + growth;
    }
    return object(body, offsets);
  }

  /** A copy that refers to no page. */
  PackedNode onHeap() {
    return copyOf(bytes, start, size());
  }

  private PackedNode following() {
    return new PackedNode(bytes, start + size());
  }

  private Iterator<JsonNode> valuesFrom(int position) {
    int end = bodyEnd();
    return new Iterator<>() {
      private int at = position;

      @Override
      public boolean hasNext() {
        return at < end;
      }

      @Override
      public JsonNode next() {
        var node = new PackedNode(bytes, at);
        at += node.size();
        return node;
      }
    };
  }

  /** Where an ARRAY's element starts. The index may also be the length. */
  private int positionOf(int index) {
    int strides = hasTable() ? Math.min(index, length() - 1) / STRIDE : 0;
    int position = strides == 0 ? bodyStart() : positionIn(bodyEnd(), strides - 1);
    return skip(bytes, position, index - strides * STRIDE);
  }

  private int positionIn(int table, int slot) {
    return bodyStart() + (int) bytes.getNumber(table + OFFSET_BYTES * slot, OFFSET_BYTES);
  }

  private boolean hasTable() {
    return tag == ARRAY || tag == OBJECT;
  }

  private int bodyStart() {
    return start
        + switch (tag) {
          case ARRAY, OBJECT -> HEADER_BYTES;
          case SHORT_ARRAY, SHORT_OBJECT -> SHORT_HEADER_BYTES;
          case STRING -> STRING_HEADER_BYTES;
          default -> 1;
        };
  }

  private int bodyEnd() {
    int slots = tag == OBJECT ? length() : tag == ARRAY ? (length() - 1) / STRIDE : 0;
    return start + size() - OFFSET_BYTES * slots;
  }

  private long signed(int position, int width) {
    int unusedBits = Long.SIZE - Byte.SIZE * width;
    return bytes.getNumber(position, width) << unusedBits >> unusedBits;
  }

  /** The position that comes so many values after the one at {@code position}. */
  private static int skip(Bytes bytes, int position, int values) {
    int at = position;
    for (int i = 0; i < values; i++) {
      int tag = Byte.toUnsignedInt(bytes.getByte(at));
      if (tag < NULL_TAG) {
        at += tag < SHORT_STRING ? 1 : 1 + tag - SHORT_STRING;
      } else {
        at +=
            switch (tag) {
              case NULL_TAG, FALSE_TAG, TRUE_TAG -> 1;
              case DOUBLE, UNSIGNED -> 1 + Long.BYTES;
              case SHORT_ARRAY, SHORT_OBJECT -> (int) bytes.getNumber(at + 1, 1);
              case STRING, ARRAY, OBJECT -> (int) bytes.getNumber(at + 1, OFFSET_BYTES);
              default -> tag > DECIMAL ? 2 + tag - DECIMAL : 1 + tag - INTEGER;
            };
      }
    }
    return at;
  }

  private static int widthOf(long value) {
    return (Long.SIZE - Long.numberOfLeadingZeros(value < 0 ? ~value : value)) / Byte.SIZE + 1;
  }

  private static PackedNode tagged(int tag, long payload, int width) {
    return new PackedNode(new Buffer(1 + width).append(tag).appendNumber(payload, width), 0);
  }

  private static boolean isShort(Buffer body) {
    return SHORT_HEADER_BYTES + body.size() <= MAX_SHORT_BYTES;
  }

  private static PackedNode shortContainer(int tag, Buffer body) {
    int size = SHORT_HEADER_BYTES + body.size();
    return new PackedNode(
        new Buffer(size).append(tag).append(size).append(body, 0, body.size()), 0);
  }

  private static Buffer headerAndBody(int tag, int size, int count, Buffer body) {
    return new Buffer(size)
        .append(tag)
        .appendNumber(size, OFFSET_BYTES)
        .appendNumber(count, OFFSET_BYTES)
        .append(body, 0, body.size());
  }
}
