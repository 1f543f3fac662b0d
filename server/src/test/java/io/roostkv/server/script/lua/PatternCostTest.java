package io.roostkv.server.script.lua;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The bound that decides which texts Lua's own matcher gets, where nothing can stop it. */
class PatternCostTest {
  private static final List<String> ITEMS =
      List.of("a", "b", ".", "[ab]", "[^a]", "%d", "()", "%bab", "%f[a]", "(a*)", "(.-)", "%1");
  private static final List<String> SUFFIXES = List.of("", "", "?", "*", "+", "-");

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "needle | 1",
        "%s+ | 1",
        "[^,]+,? | 1",
        "^(%w+):(%d+)$ | 1",
        "(%w+)=(%w+) | 2",
        "(.-); | 2",
        "%b() | 2",
        "^%s*(.-)%s*$ | 3",
        "a*a*a*b | 4"
      })
  void theDegreeIsThatOfTheWorstCase(String pattern, int degree) {
    assertEquals(degree, PatternCost.of(parse(pattern)).degree());
  }

  @Test
  void noTextTakesMoreStepsThanTheBound() {
    var random = new SplittableRandom(1);
    for (int round = 0; round < 5000; round++) {
      String source = randomPattern(random);
      String text = randomText(random);
      LuaPattern pattern = parse(source);
      PatternCost cost = PatternCost.of(pattern);
      assertThat((double) stepsToFindAll(pattern, text))
          .as("%s in %s", source, text)
          .isLessThanOrEqualTo(cost.factor() * Math.pow(text.length() + 1, cost.degree()));
    }
  }

  private static long stepsToFindAll(LuaPattern pattern, String text) {
    var matcher = new PatternMatcher(ISO_8859_1.encode(text), pattern, steps -> {});
    try {
      int end = matcher.find(0);
      while (end != PatternMatcher.NO_MATCH
          && !pattern.isAnchored()
          && matcher.start() < text.length()) {
        end = matcher.find(Math.max(end, matcher.start() + 1));
      }
    } catch (LuaError malformed) {
      assertEquals("invalid capture index", malformed.text());
    }
    return matcher.steps();
  }

  private static String randomPattern(SplittableRandom random) {
    var pattern = new StringBuilder(random.nextInt(4) == 0 ? "^" : "");
    for (int items = random.nextInt(1, 5); items > 0; items--) {
      pattern.append(ITEMS.get(random.nextInt(ITEMS.size())));
      pattern.append(SUFFIXES.get(random.nextInt(SUFFIXES.size())));
    }
    return pattern + (random.nextInt(4) == 0 ? "$" : "");
  }

  /** Long runs of one letter are what makes a matcher backtrack. */
  private static String randomText(SplittableRandom random) {
    var text = new StringBuilder();
    for (int runs = random.nextInt(1, 4); runs > 0; runs--) {
      text.append(String.valueOf("aab1".charAt(random.nextInt(4))).repeat(random.nextInt(40)));
    }
    return text.toString();
  }

  private static LuaPattern parse(String pattern) {
    return new LuaPattern(pattern.getBytes(ISO_8859_1));
  }
}
