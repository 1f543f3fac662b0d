package io.roostkv.server.type.packed;

/**
 * The byte or two that describe a stored {@link Element}.
 *
 * <pre>
 *  7 or 15       1      0
 * +---------------+------------+
 * | stored length | is integer |
 * +---------------+------------+
 * </pre>
 *
 * <p>An integer is stored in two's complement, little-endian, in the fewest bytes that hold it.
 *
 * <p>Neighbouring elements keep their tags side by side, apart from their bytes, and all in one
 * width. An element's offset is then a sum of lengths, to which one word adds up to eight at once.
 */
public final class Tags {
  /** The longest element that a tag of two bytes can describe. */
  public static final int MAX_LENGTH = Short.MAX_VALUE;

  private static final long NARROW_LENGTHS = 0x7f7f_7f7f_7f7f_7f7fL;
  private static final long WIDE_LENGTHS = 0x7fff_7fff_7fff_7fffL;
  private static final long EVEN_BYTES = 0x00ff_00ff_00ff_00ffL;
  private static final long ONE_PER_CHAR = 0x0001_0001_0001_0001L;

  private Tags() {}

  public static int of(int storedLength, boolean isInteger) {
    return storedLength << 1 | (isInteger ? 1 : 0);
  }

  public static int storedLength(int tag) {
    return tag >>> 1;
  }

  public static boolean isInteger(int tag) {
    return (tag & 1) != 0;
  }

  /** The bytes that a tag needs. */
  public static int width(int tag) {
    return tag >>> Byte.SIZE == 0 ? 1 : 2;
  }

  /** The sum of the stored lengths in a word of tags, which must be below 65,536. */
  public static int sumOfLengths(long tags, int width) {
    long lengths = (tags >>> 1) & (width == 1 ? NARROW_LENGTHS : WIDE_LENGTHS);
    long chars = width == 1 ? (lengths + (lengths >>> Byte.SIZE)) & EVEN_BYTES : lengths;
    return (int) ((chars * ONE_PER_CHAR) >>> (Long.SIZE - Character.SIZE));
  }
}
