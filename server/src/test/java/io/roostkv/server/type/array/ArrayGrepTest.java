package io.roostkv.server.type.array;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** ARGREP's regular expressions mean what they do in Redis, and none can run away. */
class ArrayGrepTest {
  private static final String EXPRESSIONS =
      """
      ( ) a) [ [a a{ a{1 a{2,1} a{256} a{255} a{,2}b a{,} a{2} a{1,}b {1} * *a a** a+* a*? a| () \\
      (a)\\1 \\1 [b-a] [[:foo:]] [[:alpha:]] [[:punct:]] [^[:lower:]] [[.a.]] a.b ^b a$ ^.$ \\xe9
      \\x{e9} [\\d] [\\] \\d \\w\\s \\W \\<b a\\> \\bb \\Bb \\y \\A (?i)AB (?:a)b (?=a) \\Qa{\\E []]
      [^]a] a[^x]b \\n ^* [a-c-e] [a-] ^(a|d)(b|1)$ ^$ [a-\377]$
      """;

  @AutoClose private final RoostServer server = Servers.with("shards=1").start();
  @AutoClose private final RespSocket ours = new RespSocket(server.port());

  @Test
  void expressionsMatchAsInRedis() {
    try (var redis = RealRedis.newest("redis");
        var theirs = new RespSocket(redis.port())) {
      for (RespSocket client : List.of(ours, theirs)) {
        client.say("ARSET a 0 a\nb ab AB \303\251 \351 \311 a\1b A\\ a{ d1 a\n ] aa -");
        client.call("ARSET", "a", "20", "", "a b");
      }
      for (String expression : EXPRESSIONS.strip().split("\\s+", -1)) {
        for (String option : List.of("OR", "NOCASE")) {
          String command = "ARGREP a - + RE " + expression + " " + option;
          assertEquals(theirs.say(command), ours.say(command), command);
        }
      }
    }
  }

  @Test
  void theWorstExpressionsWithinTheLimitsFinish() {
    ours.say("ARSET a 0 " + "a".repeat(300));
    Stream.of(
            "(a+)+b",
            "(a|aa)*b",
            "(a{0,255}){5}b",
            "((a?){245}){4}b",
            "(^{255}){11}b",
            "a" + "{1}".repeat(680) + "b",
            "a" + "?".repeat(2040) + "b",
            "a*".repeat(1020) + "b",
            "(".repeat(100) + "a" + ")*".repeat(100) + "b")
        .forEach(each -> assertEquals("[]", ours.say("ARGREP a - + RE " + each), each));
  }

  @Test
  void expressionsBeyondTheLimitsAreRefused() {
    assertThat(ours.say("ARGREP a - + RE " + "a".repeat(2049))).contains("too long");
    assertThat(ours.say("ARGREP a - + RE ((a{255}){255}){255}")).contains("too large");
    assertThat(ours.say("ARGREP a - + RE " + "(".repeat(2000))).contains("too deeply nested");
    assertThat(ours.say("ARGREP a - +" + " RE a".repeat(251))).contains("too many predicates");
  }
}
