package io.roostkv.common;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HashSlotTest {
  /** The slots are those that Redis's CLUSTER KEYSLOT gives. */
  @ParameterizedTest
  @CsvSource({
    "123456789, 12739",
    "café, 5735",
    "{user}.a, 5474",
    "a{}{b}, 15033",
    "a{{b}}, 6215",
    "a{b, 13340",
    "a}b{c}, 7365"
  })
  void aKeyHasTheSlotThatRedisGivesIt(String key, int slot) {
    assertEquals(slot, HashSlot.of(key.getBytes(UTF_8)));
    byte[] surrounded = ("{" + key + "}").getBytes(UTF_8);
    assertEquals(slot, HashSlot.of(surrounded, 1, surrounded.length - 2));
  }
}
