package io.roostkv.hashing.check;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class FamilyChecksTest {
  @ParameterizedTest
  @ValueSource(strings = {"siphash", "polynomial", "xor-tables", "xxh3", "rapidhash", "murmur3"})
  void aFamilyThatLooksRandomPasses(String name) {
    CheckReport report = check(name, 1);
    report.assertPassed();
    assertThat(report.conclusion().contains("collide under every seed"))
        .isEqualTo(name.matches("rapidhash|murmur3"));
  }

  /** A flipped bit changes a linear hash by a constant, and a tabulated one in only 128 ways. */
  @ParameterizedTest
  @ValueSource(strings = {"carter-wegman", "multiply-shift", "matrix", "tabulation"})
  void aUniversalFamilyKeepsTheContractButHasNoAvalanche(String name) {
    assertThat(check(name, 1).failedChecks())
        .contains("avalanche")
        .doesNotContain("determinism", "offsets", "every byte", "seeds", "bias");
  }

  @Test
  void java31FailsEveryStatistic() {
    assertThat(check("java31", 1).failedChecks())
        .containsExactly(
            "seeds", "avalanche", "bias", "sparse keys", "cyclic keys", "textual keys");
  }

  @Test
  @Tag("slow")
  void noSeedGivesAFalseAlarm() {
    IntStream.range(2, 40).forEach(seed -> check("siphash", seed).assertPassed());
  }

  static Stream<Arguments> faults() {
    return Stream.of(
        fault(
            "determinism",
            "two hashes",
            sound -> {
              long[] calls = {0};
              return (bytes, offset, length) -> calls[0]++;
            }),
        fault(
            "determinism",
            "changed its key",
            sound ->
                (bytes, offset, length) -> {
                  Arrays.fill(bytes, (byte) 0);
                  return 0;
                }),
        fault(
            "offsets",
            "at offset 1",
            sound -> (bytes, offset, length) -> sound.hash(bytes, 0, length)),
        fault(
            "offsets",
            "at offset 0",
            sound -> (bytes, offset, length) -> sound.hash(bytes, offset, bytes.length - offset)),
        fault(
            "every byte",
            "byte 64 of 65",
            sound -> (bytes, offset, length) -> sound.hash(bytes, offset, Math.min(length, 64))),
        fault(
            "every byte",
            "top 32 bits",
            sound -> (bytes, offset, length) -> sound.hash(bytes, offset, length) >>> 32),
        fault(
            "seeds",
            "collide under all",
            sound -> {
              HashFunction fixed = HashFamilies.SIPHASH.draw(0);
              long mask = sound.hash(new byte[0]);
              return (bytes, offset, length) -> fixed.hash(bytes, offset, length) ^ mask;
            }),
        fault(
            "bias",
            "hash bit 63",
            sound -> (bytes, offset, length) -> sound.hash(bytes, offset, length) >>> 1),
        fault(
            "sparse keys",
            "collisions",
            sound ->
                (bytes, offset, length) -> sound.hash(Arrays.copyOf(bytes, (length + 7) & -8))),
        fault(
            "cyclic keys",
            "collisions",
            sound ->
                (bytes, offset, length) -> {
                  var folded = new byte[16];
                  IntStream.range(0, length).forEach(i -> folded[i % 16] ^= bytes[offset + i]);
                  return sound.hash(folded);
                }),
        fault(
            "textual keys",
            "collisions",
            sound -> (bytes, offset, length) -> sound.hash(bytes, offset, Math.min(length, 16))));
  }

  @ParameterizedTest(name = "{0}: {1}")
  @MethodSource("faults")
  void aFaultIsCaughtByItsCheck(String name, String detail, HashFamily family) {
    Check check =
        new FamilyChecks(family, 1)
            .all().stream().filter(each -> each.name().equals(name)).findAny().orElseThrow();
    assertThatThrownBy(check.body()::call)
        .isInstanceOf(Violation.class)
        .hasMessageContaining(detail);
  }

  @Test
  void theKeysOfEachSampleAreDistinct() {
    for (List<byte[]> keys :
        List.of(
            KeySamples.sparse(),
            KeySamples.cyclic(new SplittableRandom(1)),
            KeySamples.textual())) {
      assertThat(keys.stream().map(ByteBuffer::wrap).distinct().count()).isEqualTo(keys.size());
    }
  }

  @Test
  void theFormulaAndItsLimitFitRandomNumbers() {
    var random = new SplittableRandom(1);
    var collisions =
        IntStream.range(0, 400)
            .mapToLong(i -> 1000 - random.ints(1000, 0, 1 << 13).distinct().count())
            .summaryStatistics();
    assertThat(collisions.getAverage()).isCloseTo(Chance.expectedCollisions(1000, 13), within(1.5));
    assertThat((long) Chance.mostCollisions(1000, 13))
        .isBetween(collisions.getMax(), 2 * collisions.getMax());
  }

  private static CheckReport check(String name, long seed) {
    return new Checker(seed, Duration.ofMinutes(1)).checkFamily(HashFamilies.BUILT_IN.named(name));
  }

  private static Arguments fault(String check, String detail, UnaryOperator<HashFunction> spoil) {
    return Arguments.of(
        check,
        detail,
        new HashFamily() {
          @Override
          public String name() {
            return "faulty";
          }

          @Override
          public HashFunction draw(RandomGenerator random) {
            return spoil.apply(HashFamilies.SIPHASH.draw(random));
          }
        });
  }
}
