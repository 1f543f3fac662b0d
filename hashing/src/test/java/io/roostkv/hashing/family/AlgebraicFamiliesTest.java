package io.roostkv.hashing.family;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.math.BigInteger;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import org.junit.jupiter.api.Test;

/** Each family beside its definition, computed the slow way from the same random draws. */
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
