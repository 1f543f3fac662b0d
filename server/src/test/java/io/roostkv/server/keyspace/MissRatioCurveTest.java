package io.roostkv.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Http;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(180)
@Tag("slow")
class MissRatioCurveTest {
  private static final String VALUE = "v".repeat(100);

  @ParameterizedTest
  @CsvSource({
    "allkeys-lru, 20000, 400000",
    "allkeys-lfu, 20000, 400000",
    "volatile-lfu, 100000, 2000000"
  })
  void eachPointIsWithinTwoOfWhatAServerOfThatSizeMeasures(
      String policy, int keys, long maxmemory) {
    int[] trace = Traces.skewedWithScans(keys, 3 * keys, 2);
    var estimates = new LinkedHashMap<Double, Double>();
    try (var server = start(policy, maxmemory, new TestClock());
        var client = new RespSocket(server.port())) {
      double measured = play(client, trace);
      for (String multiple : List.of("0.25", "0.5", "1", "2", "4")) {
        estimates.put(Double.valueOf(multiple), estimate(server, multiple));
      }
      assertEquals(measured, estimates.remove(1.0), 1e-9);
    }
    estimates.forEach(
        (multiple, estimate) -> {
          try (var server = start(policy, (long) (multiple * maxmemory), new TestClock());
              var client = new RespSocket(server.port())) {
            assertEquals(play(client, trace), estimate, 0.02, "at " + multiple);
          }
        });
  }

  @Test
  void keysThatWereDeletedOrHaveExpiredMissAtEverySize() {
    var clock = new TestClock();
    try (var server =
            Servers.with("metrics-port=0 seed=1 maxmemory=300kb maxmemory-policy=allkeys-lru")
                .clock(clock)
                .start();
        var client = new RespSocket(server.port())) {
      // The server evicts half of these, and a cache of four times its size none.
      client.pipeline(each(4000, key -> List.of("SET", key, VALUE, "EX", "60")));
      client.pipeline(each(1000, key -> List.of("DEL", key)));
      client.pipeline(each(4000, key -> List.of("GET", key)));
      assertEquals(0.25, estimate(server, "4"), 0.01);

      client.say("CONFIG RESETSTAT");
      clock.advance(Duration.ofSeconds(61));
      client.pipeline(each(4000, key -> List.of("GET", key)));
      assertEquals(1, estimate(server, "4"), 0.01);
    }
  }

  /** A larger server would not get the write that renews a key's deadline in this one. */
  @ParameterizedTest
  @CsvSource({"allkeys-lru, 48, 0", "volatile-lfu, 48, 0", "volatile-ttl, 1000, 50000"})
  void eachSizeKeepsItsOwnDeadlines(String policy, int seconds, int spread) {
    Map<String, Double> estimates = playWithTtls(policy, 500_000, seconds, spread);
    for (String multiple : List.of("0.5", "2", "4")) {
      double measured =
          playWithTtls(policy, (long) (Double.parseDouble(multiple) * 500_000), seconds, spread)
              .get("1");
      assertEquals(measured, estimates.get(multiple), 0.02, "at " + multiple);
    }
  }

  private static Map<String, Double> playWithTtls(
      String policy, long maxmemory, int seconds, int spread) {
    var clock = new TestClock();
    var random = new SplittableRandom(1);
    try (var server = start(policy, maxmemory, clock);
        var client = new RespSocket(server.port())) {
      for (int step = 0; step < 1000; step++) {
        if (step == 500) {
          client.say("CONFIG RESETSTAT");
        }
        int[] keys = random.doubles(100).mapToInt(x -> (int) (10_000 * x * x)).toArray();
        play(client, keys, key -> seconds + key * 7919 % (spread + 1));
        clock.advance(Duration.ofMillis(200));
      }
      return Stream.of("0.5", "1", "2", "4")
          .collect(Collectors.toMap(multiple -> multiple, multiple -> estimate(server, multiple)));
    }
  }

  @Test
  void theDoctorSaysWhenRefusedWritesHideWhatMemoryWouldDo() {
    try (var server = start("volatile-lru", 300_000, new TestClock());
        var client = new RespSocket(server.port())) {
      client.pipeline(each(4000, key -> List.of("SET", key, VALUE)));
      client.pipeline(each(4000, key -> List.of("GET", key)));
      assertThat(client.say("MEMORY DOCTOR"))
          .contains("Writes were refused")
          .doesNotContain("hardly");
    }
  }

  @Test
  void theDoctorAdvisesOnlyACacheThatHasHadReads() {
    try (var server = Servers.with("metrics-port=0 seed=1").start();
        var client = new RespSocket(server.port())) {
      int[] loop = IntStream.range(0, 33_000).map(i -> i % 3300).toArray();
      play(client, loop);
      assertThat(client.say("MEMORY DOCTOR")).contains("There is no miss-ratio curve");
      assertThat(estimate(server, "1")).isNaN();

      client.say("FLUSHALL");
      client.say("CONFIG SET maxmemory 512kb maxmemory-policy allkeys-lru");
      assertThat(client.say("MEMORY DOCTOR")).contains("There is no miss-ratio curve");
      play(client, loop);
      assertThat(client.say("MEMORY DOCTOR"))
          .containsPattern("of reads miss. With 716.8 KiB, about (9|10)\\.\\d% would.")
          .contains("measured");

      client.say("CONFIG SET miss-ratio-curve no");
      assertThat(client.say("MEMORY DOCTOR")).contains("There is no miss-ratio curve");
    }
  }

  private static RoostServer start(String policy, long maxmemory, TestClock clock) {
    return Servers.with(
            "metrics-port=0 seed=1 maxmemory=" + maxmemory + " maxmemory-policy=" + policy)
        .clock(clock)
        .start();
  }

  private static double estimate(RoostServer server, String multiple) {
    return Http.metric(
        server.metricsPort(), "roost_miss_ratio_estimate{multiple=\"" + multiple + "\"}");
  }

  private static List<List<String>> each(int keys, Function<String, List<String>> command) {
    return IntStream.range(0, keys).mapToObj(i -> command.apply("key:" + i)).toList();
  }

  private static double play(RespSocket client, int[] trace) {
    return play(client, trace, key -> 9999);
  }

  /** Reads a few keys at a time, stores those that were missing, and returns their share. */
  private static double play(RespSocket client, int[] trace, IntUnaryOperator secondsToLive) {
    int misses = 0;
    for (int from = 0; from < trace.length; from += 50) {
      int[] keys = Arrays.copyOfRange(trace, from, from + 50);
      List<Reply> replies =
          client.pipeline(
              IntStream.of(keys).mapToObj(key -> List.of("GET", "key:" + key)).toList());
      List<List<String>> fills =
          IntStream.range(0, keys.length)
              .filter(i -> !replies.get(i).toString().equals(VALUE))
              .mapToObj(
                  i ->
                      List.of(
                          "SET",
                          "key:" + keys[i],
                          VALUE,
                          "EX",
                          "" + secondsToLive.applyAsInt(keys[i])))
              .toList();
      misses += fills.size();
      client.pipeline(fills);
    }
    return (double) misses / trace.length;
  }
}
