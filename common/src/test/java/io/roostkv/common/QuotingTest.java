package io.roostkv.common;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class QuotingTest {
  @Test
  void everyByteSurvivesQuoting() {
    byte[] word = new byte[256];
    for (int i = 0; i < word.length; i++) {
      word[i] = (byte) i;
    }
    String quoted = Quoting.quote(word);
    assertThat(quoted).matches("[ -~]+");
    assertThat(Quoting.split(quoted.getBytes(US_ASCII)).orElseThrow()).containsExactly(word);
  }

  @Test
  void aLineIsSplitAsRedisSplitsIt() {
    assertThat(Quoting.split(" set\tk\"\\x41\\n\" 'it\\'s\\n'\n\"\" "))
        .contains(List.of("set", "kA\n", "it's\\n", ""));
  }

  @ParameterizedTest
  @ValueSource(strings = {"\"open", "'open", "\"a\"b", "\"a\\\""})
  void quotesMustBalanceAndEndTheirWord(String line) {
    assertThat(Quoting.split(line)).isEmpty();
  }
}
