package io.roostkv.server.scale;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** The data that cases run on. Most have one large value, in the key "big". */
enum Fixture {
  STRING,
  LIST,
  SET,
  HASH,
  SORTED_SET,
  PLACES,
  STREAM,
  /** Its indexes have a gap, so that a lookup has to search. */
  ARRAY,
  VECTOR_SET,
  FILTER,
  CUCKOO,
  COUNT_MIN,
  TOP_K,
  T_DIGEST,
  KEYS;

  static final String SCRIPT = "return redis.call('LLEN', KEYS[1])";

  private static final String LIBRARY =
      """
      #!lua name=lists
      redis.register_function{function_name='length', flags={'no-writes'},
        callback=function(keys) return redis.call('LLEN', keys[1]) end}
      """;
  private static final int BYTES_PER_PIPELINE = 200_000;
  private static final int DIGITS = 8;
  private static final int SMALL_SET_MEMBERS = 6;
  // Multiplying by it scatters the numbers below any size that it does not divide.
  private static final long PRIME = 7919;

  /** How many elements a large value has, and the bytes of each. */
  record Size(int elements, int width) {
    /** A number that is padded with zeros, and sorts alike as a number and as text. */
    String element(long number) {
      String digits = Long.toString(number);
      return "0".repeat(DIGITS - digits.length()) + digits + "." + "0".repeat(width - DIGITS - 1);
    }

    int smallSets() {
      return elements / 16;
    }
  }

  void build(RespSocket client, Size size) {
    int count = size.elements;
    IntFunction<String> scattered = i -> size.element(i * PRIME % count);
    IntFunction<List<String>> adding =
        switch (this) {
          case STRING -> i -> List.of("APPEND", "big", size.element(i));
          case LIST -> i -> List.of("RPUSH", "big", scattered.apply(i));
          case SET -> i -> List.of("SADD", "big", size.element(i));
          case HASH -> i -> List.of("HSET", "big", size.element(i), size.element(i));
          case SORTED_SET -> i -> List.of("ZADD", "big", "0", size.element(i));
          case PLACES ->
              i ->
                  List.of(
                      "GEOADD", "big", "" + i % 256 / 16.0, "" + 16.0 * i / count, size.element(i));
          case STREAM -> i -> List.of("XADD", "big", (i + 1) + "-1", "field", size.element(i));
          case ARRAY -> i -> List.of("ARSET", "big", "" + (i + 1), size.element(i));
          case VECTOR_SET ->
              i ->
                  List.of(
                      "VADD %s %s NOQUANT M 4 EF 4"
                          .formatted("big VALUES 3 99 " + i % 97 + " " + i / 97.0, size.element(i))
                          .split(" "));
          // At this error rate, an item takes a little over a byte.
          case FILTER -> i -> List.of("BF.RESERVE", "big", "0.01", "" + (long) count * size.width);
          case CUCKOO -> i -> List.of("CF.RESERVE", "big", "" + (long) count * size.width);
          case COUNT_MIN ->
              i -> List.of("CMS.INITBYDIM", "big", "" + count * (size.width / 8), "2");
          case TOP_K ->
              i -> List.of("TOPK.RESERVE", "big", "9", "" + count * (size.width / 8), "1", "0.9");
          case T_DIGEST ->
              i ->
                  i == 0 ? List.of("TDIGEST.CREATE", "big") : List.of("TDIGEST.ADD", "big", "" + i);
          case KEYS -> i -> List.of("SET", size.element(i), "");
        };
    send(
        client, size, List.of(FILTER, CUCKOO, COUNT_MIN, TOP_K).contains(this) ? 1 : count, adding);
    if (this == SET || this == SORTED_SET) {
      send(client, size, size.smallSets(), i -> smallSet(size, i));
    } else if (this == LIST) {
      send(client, size, 1, i -> List.of("FUNCTION", "LOAD", LIBRARY));
    }
  }

  private static List<String> smallSet(Size size, int number) {
    var command = new ArrayList<>(List.of("SADD", "small:" + number));
    for (int i = 0; i < SMALL_SET_MEMBERS; i++) {
      command.add(size.element((long) number * SMALL_SET_MEMBERS + i));
    }
    return command;
  }

  private static void send(
      RespSocket client, Size size, int count, IntFunction<List<String>> command) {
    int step = BYTES_PER_PIPELINE / (size.width + 100);
    for (int from = 0; from < count; from += step) {
      assertThat(
              client.pipeline(
                  IntStream.range(from, Math.min(count, from + step)).mapToObj(command).toList()))
          .noneMatch(reply -> reply.type() == '-');
    }
  }
}
