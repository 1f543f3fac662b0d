package io.roostkv.hashing.family;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.catalog.Catalog;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Compares each family with its definition, computed the slow way from the same random draws. */
class AlgebraicFamiliesTest {
  private static final BigInteger P = BigInteger.TWO.pow(61).subtract(BigInteger.ONE);

  @Test
  void multiplyAddIsExactAtTheEdges() {
    long p = P.longValueExact();
    long[] edges = {0, 1, 2, 1L << 32, 1L << 60, p - 2, p - 1};
    for (long a : edges) {
      for (long x : edges) {
        for (long b : edges) {
          BigInteger expected = big(a).multiply(big(x)).add(big(b)).mod(P);
          assertEquals(expected.longValueExact(), Mersenne61.multiplyAdd(a, x, b));
        }
      }
    }
  }

  @Test
  void carterWegmanIsALineModP() {
    assertMatches(
        HashFamilies.BUILT_IN.named("carter-wegman"),
        (x, random) -> residue(random).multiply(x).add(residue(random)).mod(P).longValue() << 3);
  }

  @ParameterizedTest
  @CsvSource({"polynomial, 5", "polynomial-2, 2", "polynomial-20, 20"})
  void polynomialIsASumOfPowersModP(String name, int k) {
    try (var catalog = Catalog.load(List.of())) {
      assertMatches(
          catalog.family(name),
          (x, random) -> {
            BigInteger sum = BigInteger.ZERO;
            for (int degree = k - 1; degree >= 0; degree--) {
              sum = sum.add(residue(random).multiply(x.pow(degree)));
            }
            return sum.mod(P).longValue() << 3;
          });
    }
  }

  @Test
  void multiplyShiftIsAnOddMultiple() {
    assertMatches(
        HashFamilies.BUILT_IN.named("multiply-shift"),
        (x, random) -> big(random.nextLong()).setBit(0).multiply(x).longValue());
  }

  @Test
  void tabulationTakesOneEntryPerByte() {
    assertMatches(
        HashFamilies.BUILT_IN.named("tabulation"),
        (x, random) -> {
          long hash = 0;
          for (int i = 0; i < 8; i++) {
            hash ^=
                LongStream.generate(random::nextLong)
                    .limit(256)
                    .toArray()[x.shiftRight(8 * i).intValue() & 0xff];
          }
          return hash;
        });
  }

  @Test
  void matrixIsAProductOverGf2() {
    assertMatches(
        HashFamilies.BUILT_IN.named("matrix"),
        (x, random) -> {
          long[] columns = LongStream.generate(random::nextLong).limit(64).toArray();
          long hash = 0;
          for (int row = 0; row < 64; row++) {
            long parity = 0;
            for (int column = 0; column < 64; column++) {
              parity += x.testBit(column) ? (columns[column] >>> row) & 1 : 0;
            }
            hash |= (parity % 2) << row;
          }
          return hash;
        });
  }

  @Test
  void xorTablesIndexesEachTableByItsOwnLine() {
    assertMatches(
        HashFamilies.BUILT_IN.named("xor-tables"),
        (x, random) -> {
          int[] indexes = new int[4];
          Arrays.setAll(
              indexes,
              i ->
                  residue(random)
                      .multiply(x)
                      .add(residue(random))
                      .mod(P)
                      .shiftRight(61 - 14)
                      .intValue());
          long hash = 0;
          for (int index : indexes) {
            hash ^= LongStream.generate(random::nextLong).limit(1 << 14).toArray()[index];
          }
          return hash;
        });
  }

  /** The pairs differ in a low bit, a high bit, their length, and the order of their pieces. */
  @ParameterizedTest
  @CsvSource({
    "carter-wegman, 1",
    "polynomial, 1",
    "multiply-shift, 2",
    "tabulation, 1",
    "matrix, 1",
    "xor-tables, 1"
  })
  void twoKeysShareABucketUnderOneSeedInM(String name, int promisedMultiple) {
    String[][] pairs = {
      {"a", "`"}, {"1234567", "123456w"}, {"", "\0"}, {"1111111222222233", "2222222111111133"}
    };
    int seeds = 4000;
    int buckets = 8;
    int[] collisions = new int[pairs.length];
    for (int seed = 0; seed < seeds; seed++) {
      HashFunction function = HashFamilies.BUILT_IN.named(name).draw(seed);
      for (int i = 0; i < pairs.length; i++) {
        long difference =
            function.hash(pairs[i][0].getBytes(UTF_8)) ^ function.hash(pairs[i][1].getBytes(UTF_8));
        collisions[i] += difference >>> 61 == 0 ? 1 : 0;
      }
    }
    for (int count : collisions) {
      assertThat((double) count * buckets / seeds)
          .isBetween(promisedMultiple == 1 ? 0.85 : 0, 1.15 * promisedMultiple);
    }
  }

  private interface Definition {
    long hash(BigInteger word, RandomGenerator random);
  }

  private static void assertMatches(HashFamily family, Definition definition) {
    var keys = new SplittableRandom(4);
    for (int seed = 0; seed < 200; seed++) {
      var key = new byte[seed % 40];
      keys.nextBytes(key);
      var random = new SplittableRandom(seed);
      BigInteger word = wordOf(key, residue(random));
      assertEquals(definition.hash(word, random), family.draw(seed).hash(key), "seed " + seed);
    }
  }

  private static BigInteger wordOf(byte[] key, BigInteger point) {
    if (key.length <= 7) {
      return piece(key, 0).add(big(key.length).shiftLeft(56));
    }
    BigInteger word = big(key.length);
    for (int at = 0; at < key.length; at += 7) {
      word = word.multiply(point).add(piece(key, at));
    }
    return word.mod(P);
  }

  private static BigInteger piece(byte[] key, int from) {
    BigInteger piece = BigInteger.ZERO;
    for (int i = from; i < Math.min(key.length, from + 7); i++) {
      piece = piece.add(big(key[i] & 0xff).shiftLeft(8 * (i - from)));
    }
    return piece;
  }

  private static BigInteger residue(RandomGenerator random) {
    return big(random.nextLong() >>> 3);
  }

  private static BigInteger big(long value) {
    return BigInteger.valueOf(value);
  }
}
