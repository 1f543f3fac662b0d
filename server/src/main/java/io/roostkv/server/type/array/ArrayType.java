package io.roostkv.server.type.array;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.resp.Doubles;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.sequence.Cursor;
import io.roostkv.server.type.sequence.Elements;
import java.io.IOException;

/**
 * Arrays, in the RDB encoding of Redis 8.8: the number of values, a flag for whether the index of
 * the last insertion follows, and then each value after its index and its kind.
 *
 * <p>Every value is written as a string, for which Redis picks its own form again on loading.
 */
final class ArrayType extends ValueType {
  static final ArrayType ARRAY = new ArrayType();

  // The kinds of value.
  private static final int STRING = 0;
  private static final int INTEGER = 1;
  private static final int DOUBLE = 2;
  private static final int SHORT_STRING = 3;

  private ArrayType() {
    super("array", Rdb.ARRAY);
  }

  @Override
  public void write(StoredValue value, RdbEncoder out) {
    Elements elements = ArrayValue.FORMAT.elementsOf(value);
    long count = elements.size() - ArrayValue.FIRST_ITEM;
    long nextIndex = ArrayElements.nextIndex(elements.at(ArrayValue.HEADER));
    out.length(count);
    out.length(nextIndex == 0 ? 0 : 1);
    if (nextIndex != 0) {
      out.length(nextIndex - 1);
    }
    elements.forEach(ArrayValue.FIRST_ITEM, count, false, item -> writeItem(item, out));
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    long count = RdbDecoder.length(in);
    in.rejectIf(count == 0, "an array is empty");
    long flag = RdbDecoder.length(in);
    in.rejectIf(flag != 0 && flag != 1, "an array's insert cursor is malformed");
    long nextIndex = flag == 0 ? 0 : readIndex(in) + 1;
    return LoadedValue.fill(
        new ArrayValue(keyspace, null),
        array -> {
          for (long left = count; left != 0; left--) {
            array.set(readIndex(in), readValue(in));
          }
          array.seek(nextIndex);
        });
  }

  @Override
  public void rewrite(StoredValue value, Rewriter out) {
    Elements elements = ArrayValue.FORMAT.elementsOf(value);
    elements.forEach(
        ArrayValue.FIRST_ITEM,
        elements.size() - ArrayValue.FIRST_ITEM,
        false,
        item -> {
          String index = Long.toUnsignedString(ArrayElements.index(item));
          out.item("ARMSET", index.getBytes(US_ASCII), ArrayElements.value(item));
        });
    long nextIndex = ArrayElements.nextIndex(elements.at(ArrayValue.HEADER));
    out.command("ARSEEK", Long.toUnsignedString(nextIndex));
  }

  @Override
  public String encoding(Entry entry, KeyspaceSession keyspace) {
    return "sliced-array";
  }

  private static void writeItem(Cursor item, RdbEncoder out) {
    int offset = ArrayElements.valueOffset(item);
    out.length(ArrayElements.index(item));
    out.length(STRING);
    out.string(
        (position, target, at, length) -> item.read(offset + position, target, at, length),
        item.length() - offset);
  }

  private static long readIndex(BufferedInput in) throws IOException {
    long index = RdbDecoder.length(in);
    in.rejectIf(index == Indexes.END, "an array's index is out of range");
    return index;
  }

  private static Element readValue(BufferedInput in) throws IOException {
    long kind = RdbDecoder.length(in);
    if (kind == STRING || kind == SHORT_STRING) {
      return Element.verbatim(RdbDecoder.string(in));
    }
    in.rejectIf(kind != INTEGER && kind != DOUBLE, "an array's value is of an unknown kind");
    long word = in.littleEndian(Long.BYTES);
    return kind == INTEGER ? Element.of(word) : textOf(Double.longBitsToDouble(word));
  }

  /** Redis keeps a value as a double only if this spelling gives the value back. */
  private static Element textOf(double number) {
    String digits = Doubles.format(number, Grisu::digitsOf);
    boolean looksWhole = digits.chars().allMatch(each -> each == '-' || Character.isDigit(each));
    return Element.verbatim((looksWhole ? digits + ".0" : digits).getBytes(US_ASCII));
  }
}
