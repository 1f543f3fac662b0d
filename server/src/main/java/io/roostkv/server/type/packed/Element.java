package io.roostkv.server.type.packed;

import io.roostkv.memory.ByteSource;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.Request;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A byte string on its way into or out of a collection: a view of part of an array, which is not
 * copied. If it is the one canonical spelling of a 64-bit integer, it is stored as that integer.
 * See {@link Tags}.
 *
 * <p>As a {@link ByteSource} it reads the string, and so an integer's digits.
 */
public final class Element implements ByteSource {
  public static final Element EMPTY = of(new byte[0]);

  // So many digits cannot overflow an unsigned long.
  private static final int MAX_DIGITS = 19;

  private final boolean isInteger;
  private final long integer;
  private final int offset;

  // An integer that did not come as digits gets them only when they are asked for.
  private byte @Nullable [] array;
  private int length;

  private Element(
      byte @Nullable [] array, int offset, int length, boolean isInteger, long integer) {
    this.array = array;
    this.offset = offset;
    this.length = length;
    this.isInteger = isInteger;
    this.integer = integer;
  }

  public static Element of(long integer) {
    return new Element(null, 0, 0, true, integer);
  }

  public static Element of(byte[] string) {
    return of(string, 0, string.length);
  }

  /** An argument, which is valid until its command ends. */
  public static Element of(Request request, int argument) {
    return of(request.bytes(), request.offset(argument), request.length(argument));
  }

  /** Unlike {@link Decimal#parse}, this must be quick for a string that is no integer. */
  public static Element of(byte[] array, int offset, int length) {
    boolean negative = length > 0 && array[offset] == '-';
    int first = negative ? offset + 1 : offset;
    int end = offset + length;
    boolean isInteger =
        first < end && end - first <= MAX_DIGITS && (array[first] != '0' || length == 1);
    long magnitude = 0;
    for (int at = first; isInteger && at < end; at++) {
      int digit = array[at] - '0';
      isInteger = digit >= 0 && digit <= 9;
      magnitude = 10 * magnitude + digit;
    }
    long integer = negative ? -magnitude : magnitude;
    return new Element(array, offset, length, isInteger && (integer < 0) == negative, integer);
  }

  /** Bytes that are stored as they are, whatever they spell. */
  public static Element verbatim(byte[] array, int offset, int length) {
    return new Element(array, offset, length, false, 0);
  }

  public static Element verbatim(byte[] bytes) {
    return verbatim(bytes, 0, bytes.length);
  }

  /** The element that {@link #store} has written at an offset. */
  public static Element load(int tag, byte[] source, int offset) {
    int length = Tags.storedLength(tag);
    return Tags.isInteger(tag)
        ? of(Words.signed(Words.get(source, offset, length), length))
        : verbatim(source, offset, length);
  }

  public boolean isInteger() {
    return isInteger;
  }

  public long integer() {
    assert isInteger;
    return integer;
  }

  /** The array that holds the string, from {@link #offset} on. */
  public byte[] array() {
    if (array == null) {
      array = new byte[Decimal.MAX_BYTES];
      length = Decimal.write(integer, array, 0);
    }
    return array;
  }

  public int offset() {
    return offset;
  }

  /** The length of the string. */
  public int length() {
    array();
    return length;
  }

  /** The string in an array of its own length. That is no copy if the string came in one. */
  public byte[] toArray() {
    byte[] whole = array();
    return length == whole.length ? whole : Arrays.copyOfRange(whole, offset, offset + length);
  }

  @Override
  public void read(int position, byte[] target, int targetOffset, int count) {
    System.arraycopy(array(), offset + position, target, targetOffset, count);
  }

  public int tag() {
    return Tags.of(storedLength(), isInteger);
  }

  public int storedLength() {
    return isInteger ? Words.lengthOf(integer) : length;
  }

  /** Writes the {@link #storedLength} bytes that go with the {@link #tag}. */
  public void store(byte[] target, int targetOffset) {
    if (isInteger) {
      Words.put(target, targetOffset, storedLength(), integer);
    } else {
      read(0, target, targetOffset, length);
    }
  }

  /** The last stored bytes, up to eight. Similar names mostly differ there. */
  long lastWord() {
    int count = Math.min(storedLength(), Long.BYTES);
    return isInteger
        ? integer & Words.mask(count)
        : Words.get(array(), offset + length - count, count);
  }
}
