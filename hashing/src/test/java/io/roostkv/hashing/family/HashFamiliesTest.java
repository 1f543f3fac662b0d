package io.roostkv.hashing.family;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.table.Slot;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class HashFamiliesTest {
  static List<HashFamily> families() {
    return HashFamilies.BUILT_IN.all();
  }

  @Test
  void sipHashMatchesOpenSsl() throws IOException {
    var function = new SipHash13(0x0706050403020100L, 0x0f0e0d0c0b0a0908L);
    List<String> vectors =
        Files.readAllLines(Path.of("src/test/resources/siphash13-vectors.txt")).stream()
            .filter(line -> !line.startsWith("#"))
            .toList();
    assertThat(vectors).hasSizeGreaterThan(32);
    for (String vector : vectors) {
      String[] columns = vector.split(" ", -1);
      var message = new byte[Integer.parseInt(columns[0])];
      for (int i = 0; i < message.length; i++) {
        message[i] = (byte) i;
      }
      assertEquals(Long.parseUnsignedLong(columns[1], 16), function.hash(message), vector);
    }
  }

  @Test
  void murmur3IsTheReferenceFunctionAtTheTopOfTheWord() {
    HashFunction seedZero = HashFamilies.BUILT_IN.named("murmur3").draw(() -> 0L);
    assertEquals(
        0x2e4ff723L << 32,
        seedZero.hash("The quick brown fox jumps over the lazy dog".getBytes(UTF_8)));
  }

  @Test
  void java31IsStringHashCode() {
    for (String key : List.of("", "a", "Aa", "BB", "user:1000", "café au lait, s'il vous plaît")) {
      long hash = new Java31().hash(key.getBytes(ISO_8859_1));
      assertEquals(key.hashCode(), Slot.tableHash(hash), key);
    }
  }

  @ParameterizedTest
  @MethodSource("families")
  void aHashDependsOnTheKeyAndNotOnItsSurroundings(HashFamily family) {
    var random = new SplittableRandom(3);
    HashFunction function = family.draw(3);
    var buffer = new byte[300];
    random.nextBytes(buffer);
    for (int length = 0; length <= 260; length++) {
      int offset = random.nextInt(buffer.length - length + 1);
      byte[] alone = Arrays.copyOfRange(buffer, offset, offset + length);
      assertEquals(function.hash(alone), function.hash(buffer, offset, length), "length " + length);
    }
  }

  @ParameterizedTest
  @MethodSource("families")
  void theSeedAloneDecidesTheFunction(HashFamily family) {
    byte[] key = "session:42".getBytes(UTF_8);
    assertThat(family.draw(1).hash(key)).isEqualTo(family.draw(1).hash(key));
    assertThat(family.draw(1).hash(key) == family.draw(2).hash(key))
        .isEqualTo(family.name().equals("java31"));
  }

  @Test
  void anUnknownNameListsTheChoices() {
    assertThatThrownBy(() -> HashFamilies.BUILT_IN.named("md5"))
        .hasMessageStartingWith("must be one of siphash, carter-wegman, ");
  }
}
