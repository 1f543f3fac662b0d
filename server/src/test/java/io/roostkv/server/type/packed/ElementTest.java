package io.roostkv.server.type.packed;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ElementTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "-",
        "0",
        "-0",
        "00",
        "01",
        "+1",
        " 1",
        "1 ",
        "1.0",
        "1e3",
        "7",
        "-7",
        "127",
        "128",
        "-128",
        "-129",
        "9223372036854775807",
        "9223372036854775808",
        "-9223372036854775808",
        "-9223372036854775809",
        "9999999999999999999",
        "-9999999999999999999",
        "18446744073709551617"
      })
  void onlyTheCanonicalSpellingOfALongIsAnIntegerAndEveryStringComesBack(String text) {
    Element element = Element.of(text.getBytes(US_ASCII));
    boolean isCanonical =
        text.matches("0|-?[1-9][0-9]*") && new BigInteger(text).bitLength() < Long.SIZE;

    assertEquals(isCanonical, element.isInteger());
    assertEquals(
        text, new String(Element.load(element.tag(), stored(element), 0).toArray(), US_ASCII));
  }

  @Test
  void anIntegerTakesTheBytesOfItsTwosComplement() {
    for (int bit = 0; bit < Long.SIZE; bit++) {
      for (long number : new long[] {1L << bit, (1L << bit) - 1, -(1L << bit), ~(1L << bit)}) {
        Element element = Element.of(number);

        assertEquals(
            number == 0 ? 0 : BigInteger.valueOf(number).toByteArray().length,
            element.storedLength());
        assertEquals(number, Element.load(element.tag(), stored(element), 0).integer());
      }
    }
  }

  @Test
  void aDoubleKeepsItsBitsAndIsNoLongerThanItsDigits() {
    var random = new SplittableRandom(1);
    DoubleStream edges =
        DoubleStream.of(
            0,
            -0.0,
            0x1p63,
            -0x1p63,
            0x1p64,
            0x1p51 + 0.5,
            1e-7,
            1e-8,
            Double.MIN_VALUE,
            Double.MAX_VALUE,
            Double.POSITIVE_INFINITY,
            Double.NEGATIVE_INFINITY);
    DoubleStream any =
        random
            .longs(5000)
            .mapToDouble(Double::longBitsToDouble)
            .filter(number -> !Double.isNaN(number));
    DoubleStream.concat(edges, any).forEach(ElementTest::assertKeepsItsBits);

    for (int i = 0; i < 5000; i++) {
      BigDecimal decimal =
          BigDecimal.valueOf(random.nextLong() >> random.nextInt(16, 64), random.nextInt(8));

      assertKeepsItsBits(decimal.doubleValue());
      assertThat(PackedDoubles.encode(decimal.doubleValue()).storedLength())
          .as("%s", decimal)
          .isLessThanOrEqualTo(decimal.toPlainString().length());
    }
  }

  private static void assertKeepsItsBits(double number) {
    Element element = PackedDoubles.encode(number);
    assertEquals(number, PackedDoubles.decode(element.tag(), stored(element), 0));
  }

  private static byte[] stored(Element element) {
    byte[] bytes = new byte[element.storedLength()];
    element.store(bytes, 0);
    return bytes;
  }
}
