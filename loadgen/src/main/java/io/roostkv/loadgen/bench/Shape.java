package io.roostkv.loadgen.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.loadgen.stream.Requests;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.random.RandomGenerator;

/**
 * Turns a numbered key into commands on a collection, of which the key is a member. Their replies
 * are checked only for errors.
 */
public enum Shape {
  /** The GETs and SETs are left as they are. */
  PLAIN,
  ZADD,
  ZRANK,
  /** The key without its last digit names the sorted set. */
  ZADD_SMALL,
  RPUSH,
  /** LPUSH and RPOP alternate, so that the list keeps its length. */
  LPUSH_RPOP,
  LRANGE,
  XADD,
  /** Leaves one element in the queue. */
  TOKEN,
  /** Waits for that element and puts it back, so all other connections are blocked at any time. */
  PASS_TOKEN;

  private static final int SCORES = 1_000_000_000;

  Requests of(Requests keys, long seed) {
    if (this == PLAIN) {
      return keys;
    }
    var random = new SplittableRandom(seed).split();
    var number = new AtomicLong();
    return request -> {
      boolean more = keys.next(request);
      String key = new String(request.key(), 0, request.length(), US_ASCII);
      request.verbatim(commands(key, number.getAndIncrement(), random), List.of());
      return more;
    };
  }

  private List<List<byte[]>> commands(String key, long number, RandomGenerator random) {
    return switch (this) {
      case PLAIN -> throw new IllegalStateException("plain requests need no commands");
      case ZADD -> List.of(words("ZADD", "ranking", random.nextInt(SCORES), key));
      case ZRANK -> List.of(words("ZRANK", "ranking", key));
      case ZADD_SMALL ->
          List.of(words("ZADD", key.substring(0, key.length() - 1), random.nextInt(SCORES), key));
      case RPUSH -> List.of(words("RPUSH", "list", key));
      case LPUSH_RPOP ->
          List.of(number % 2 == 0 ? words("LPUSH", "list", key) : words("RPOP", "list"));
      case LRANGE -> List.of(words("LRANGE", "list", 0, 99));
      case XADD ->
          List.of(
              words(
                  "XADD", "stream", "*", "user", "u" + random.nextInt(10_000), "action", "login"));
      case TOKEN -> List.of(words("RPUSH", "queue", key), words("LTRIM", "queue", 0, 0));
      case PASS_TOKEN -> List.of(words("BLPOP", "queue", 0), words("RPUSH", "queue", key));
    };
  }

  private static List<byte[]> words(Object... words) {
    byte[][] bytes = new byte[words.length][];
    Arrays.setAll(bytes, i -> words[i].toString().getBytes(US_ASCII));
    return Arrays.asList(bytes);
  }
}
