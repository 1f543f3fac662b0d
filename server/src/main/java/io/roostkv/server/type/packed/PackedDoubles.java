package io.roostkv.server.type.packed;

import io.roostkv.hashing.Bits;

/**
 * Doubles as {@link Element elements}, none of which is longer than its shortest digits.
 *
 * <ul>
 *   <li>A whole number is an integer.
 *   <li>A number with a few decimal places, such as a price, has under eight bytes. They hold its
 *       digits as an integer, shifted left by three bits, and the number of places.
 *   <li>Any other has its own eight bytes.
 * </ul>
 */
public final class PackedDoubles {
  private static final int PLACES_BITS = 3;
  private static final double[] POWERS_OF_TEN = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7};

  // Digits below this leave the shifted number under eight bytes.
  private static final double MAX_DIGITS = 0x1p51;

  private PackedDoubles() {}

  public static Element encode(double number) {
    if (Double.compare((double) (long) number, number) == 0) {
      return Element.of((long) number);
    }
    for (int places = 1; places < POWERS_OF_TEN.length; places++) {
      double scaled = number * POWERS_OF_TEN[places];
      long decimal = Math.round(scaled) << PLACES_BITS | places;
      if (Math.abs(scaled) < MAX_DIGITS && Double.compare(fromDecimal(decimal), number) == 0) {
        return bytesOf(decimal, Words.lengthOf(decimal));
      }
    }
    return bytesOf(Double.doubleToRawLongBits(number), Long.BYTES);
  }

  /** The number whose element has this tag and is stored at an offset. */
  public static double decode(int tag, byte[] source, int offset) {
    int length = Tags.storedLength(tag);
    long word = Words.signed(Words.get(source, offset, length), length);
    if (Tags.isInteger(tag)) {
      return (double) word;
    }
    return length < Long.BYTES ? fromDecimal(word) : Double.longBitsToDouble(word);
  }

  private static double fromDecimal(long decimal) {
    return (double) (decimal >> PLACES_BITS)
        / POWERS_OF_TEN[(int) decimal & ((1 << PLACES_BITS) - 1)];
  }

  private static Element bytesOf(long word, int length) {
    byte[] bytes = new byte[Long.BYTES];
    Bits.putWord(bytes, 0, word);
    return Element.verbatim(bytes, 0, length);
  }
}
