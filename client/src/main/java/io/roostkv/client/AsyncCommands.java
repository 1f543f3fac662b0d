package io.roostkv.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Commands that return a future instead of waiting. A failure is a {@link RoostException}. Futures
 * complete on the client's event loop thread, so callbacks chained to them must not block. Strings
 * are UTF-8.
 */
public abstract class AsyncCommands {
  // On a shared connection these would affect other callers, and be lost when it reconnects.
  private static final Set<String> STATEFUL =
      Set.of(
          "AUTH",
          "HELLO",
          "SELECT",
          "RESET",
          "QUIT",
          "MONITOR",
          "MULTI",
          "EXEC",
          "DISCARD",
          "WATCH",
          "UNWATCH",
          "SUBSCRIBE",
          "PSUBSCRIBE",
          "SSUBSCRIBE",
          "UNSUBSCRIBE",
          "PUNSUBSCRIBE",
          "SUNSUBSCRIBE");

  AsyncCommands() {}

  abstract CompletableFuture<Reply> send(List<?> command);

  /** Sends an MGET, DEL or PUBLISH, which in a cluster may be split or go to any node. */
  CompletableFuture<Reply> sendPortable(List<?> command) {
    return send(command);
  }

  /**
   * Any command, with arguments that are text, numbers or byte arrays.
   *
   * @throws IllegalArgumentException for a command, such as SELECT, that changes the connection's
   *     state
   */
  public final CompletableFuture<Reply> call(Object... command) {
    String name =
        command.length == 0
            ? ""
            : new String(RequestEncoder.bytesOf(command[0]), UTF_8).toUpperCase(Locale.ROOT);
    if (STATEFUL.contains(name)) {
      throw new IllegalArgumentException(
          name
              + " changes the connection's state: use the Endpoint, a Transaction, a Subscription or a Connection");
    }
    return ask(List.of(command), reply -> reply);
  }

  /** The key's value, or null if the key does not exist. */
  public final CompletableFuture<@Nullable String> get(String key) {
    return ask(List.of("GET", key), AsyncCommands::textOrNull);
  }

  /** The key's value as raw bytes, or null if the key does not exist. */
  public final CompletableFuture<byte @Nullable []> getBytes(byte[] key) {
    return ask(List.of("GET", key), reply -> reply.isNil() ? null : reply.bytes());
  }

  public final CompletableFuture<@Nullable Void> set(String key, String value) {
    return ask(List.of("SET", key, value), reply -> null);
  }

  public final CompletableFuture<@Nullable Void> setBytes(byte[] key, byte[] value) {
    return ask(List.of("SET", key, value), reply -> null);
  }

  public final CompletableFuture<@Nullable Void> set(
      String key, String value, Duration timeToLive) {
    return ask(List.of("SET", key, value, "PX", timeToLive.toMillis()), reply -> null);
  }

  /** Stores a string unless the key exists, and tells whether it did. */
  public final CompletableFuture<Boolean> setIfAbsent(
      String key, String value, Duration timeToLive) {
    return ask(
        List.of("SET", key, value, "NX", "PX", timeToLive.toMillis()), reply -> !reply.isNil());
  }

  /** The keys' values in order, with null for each key that holds no string. */
  public final CompletableFuture<List<@Nullable String>> mget(String... keys) {
    return askPortable(join(List.of("MGET"), keys), AsyncCommands::textsOrNulls);
  }

  public final CompletableFuture<Long> incrBy(String key, long amount) {
    return ask(List.of("INCRBY", key, amount), Reply::integer);
  }

  /** Deletes keys, and counts those that existed. */
  public final CompletableFuture<Long> del(String... keys) {
    return askPortable(join(List.of("DEL"), keys), Reply::integer);
  }

  public final CompletableFuture<Boolean> exists(String key) {
    return ask(List.of("EXISTS", key), AsyncCommands::isOne);
  }

  /** Sets an expiry, and tells whether the key exists. */
  public final CompletableFuture<Boolean> expire(String key, Duration timeToLive) {
    return ask(List.of("PEXPIRE", key, timeToLive.toMillis()), AsyncCommands::isOne);
  }

  /** The key's remaining time to live, or empty if the key has no expiry or does not exist. */
  public final CompletableFuture<Optional<Duration>> timeToLive(String key) {
    return ask(
        List.of("PTTL", key),
        reply ->
            Optional.of(reply.integer()).filter(millis -> millis >= 0).map(Duration::ofMillis));
  }

  /** Stores fields, and counts the new ones. */
  public final CompletableFuture<Long> hset(String key, Map<String, String> fields) {
    return ask(
        join(
            List.of("HSET", key),
            fields.entrySet().stream()
                .flatMap(field -> Stream.of(field.getKey(), field.getValue()))
                .toArray(String[]::new)),
        Reply::integer);
  }

  /** The field's value, or null. */
  public final CompletableFuture<@Nullable String> hget(String key, String field) {
    return ask(List.of("HGET", key, field), AsyncCommands::textOrNull);
  }

  public final CompletableFuture<Map<String, String>> hgetAll(String key) {
    return ask(
        List.of("HGETALL", key),
        reply ->
            reply.fields().entrySet().stream()
                .collect(Collectors.toMap(Map.Entry::getKey, field -> field.getValue().text())));
  }

  public final CompletableFuture<Long> hdel(String key, String... fields) {
    return ask(join(List.of("HDEL", key), fields), Reply::integer);
  }

  /** Adds members, and counts the new ones. */
  public final CompletableFuture<Long> sadd(String key, String... members) {
    return ask(join(List.of("SADD", key), members), Reply::integer);
  }

  public final CompletableFuture<Long> srem(String key, String... members) {
    return ask(join(List.of("SREM", key), members), Reply::integer);
  }

  public final CompletableFuture<Boolean> sismember(String key, String member) {
    return ask(List.of("SISMEMBER", key, member), AsyncCommands::isOne);
  }

  public final CompletableFuture<Set<String>> smembers(String key) {
    return ask(
        List.of("SMEMBERS", key),
        reply -> reply.elements().stream().map(Reply::text).collect(Collectors.toSet()));
  }

  /** Adds elements at the start of a list, and returns its length. */
  public final CompletableFuture<Long> lpush(String key, String... elements) {
    return ask(join(List.of("LPUSH", key), elements), Reply::integer);
  }

  /** Adds elements at the end of a list, and returns its length. */
  public final CompletableFuture<Long> rpush(String key, String... elements) {
    return ask(join(List.of("RPUSH", key), elements), Reply::integer);
  }

  /** Removes a list's first element and returns it, or null. */
  public final CompletableFuture<@Nullable String> lpop(String key) {
    return ask(List.of("LPOP", key), AsyncCommands::textOrNull);
  }

  /** Removes a list's last element and returns it, or null. */
  public final CompletableFuture<@Nullable String> rpop(String key) {
    return ask(List.of("RPOP", key), AsyncCommands::textOrNull);
  }

  public final CompletableFuture<Long> llen(String key) {
    return ask(List.of("LLEN", key), Reply::integer);
  }

  /**
   * The elements from {@code start} to {@code stop}, inclusive. A negative index counts from the
   * end.
   */
  public final CompletableFuture<List<String>> lrange(String key, long start, long stop) {
    return ask(List.of("LRANGE", key, start, stop), AsyncCommands::texts);
  }

  /** Keeps only the elements that {@link #lrange} would return. */
  public final CompletableFuture<@Nullable Void> ltrim(String key, long start, long stop) {
    return ask(List.of("LTRIM", key, start, stop), reply -> null);
  }

  /** Removes the first {@code count} equal elements, or with 0 all, and counts them. */
  public final CompletableFuture<Long> lrem(String key, long count, String element) {
    return ask(List.of("LREM", key, count, element), Reply::integer);
  }

  /** Sets a member's score, and tells whether the member is new. */
  public final CompletableFuture<Boolean> zadd(String key, double score, String member) {
    return ask(List.of("ZADD", key, score, member), AsyncCommands::isOne);
  }

  /** Adds to a member's score, and returns the new one. */
  public final CompletableFuture<Double> zincrBy(String key, double amount, String member) {
    return ask(List.of("ZINCRBY", key, amount, member), AsyncCommands::score);
  }

  public final CompletableFuture<Long> zrem(String key, String... members) {
    return ask(join(List.of("ZREM", key), members), Reply::integer);
  }

  public final CompletableFuture<Long> zcard(String key) {
    return ask(List.of("ZCARD", key), Reply::integer);
  }

  public final CompletableFuture<Optional<Double>> zscore(String key, String member) {
    return ask(List.of("ZSCORE", key, member), reply -> unlessNil(reply).map(AsyncCommands::score));
  }

  /** A member's rank, which is 0 for the lowest score. */
  public final CompletableFuture<Optional<Long>> zrank(String key, String member) {
    return ask(List.of("ZRANK", key, member), reply -> unlessNil(reply).map(Reply::integer));
  }

  /** The members from rank {@code start} to {@code stop}, inclusive, with their scores. */
  public final CompletableFuture<List<Map.Entry<String, Double>>> zrange(
      String key, long start, long stop) {
    return ask(List.of("ZRANGE", key, start, stop, "WITHSCORES"), AsyncCommands::scored);
  }

  /** Like {@link #zrange}, from the highest score down. */
  public final CompletableFuture<List<Map.Entry<String, Double>>> zrevRange(
      String key, long start, long stop) {
    return ask(List.of("ZREVRANGE", key, start, stop, "WITHSCORES"), AsyncCommands::scored);
  }

  /** The members with a score from {@code min} to {@code max}, inclusive. */
  public final CompletableFuture<List<Map.Entry<String, Double>>> zrangeByScore(
      String key, double min, double max) {
    return ask(List.of("ZRANGEBYSCORE", key, min, max, "WITHSCORES"), AsyncCommands::scored);
  }

  /** Removes and returns the members with the lowest scores. */
  public final CompletableFuture<List<Map.Entry<String, Double>>> zpopMin(String key, long count) {
    return ask(List.of("ZPOPMIN", key, count), AsyncCommands::scored);
  }

  /** Sends a message, and counts the subscriptions that it reached. */
  public final CompletableFuture<Long> publish(String channel, String message) {
    return askPortable(List.of("PUBLISH", channel, message), Reply::integer);
  }

  /** The figures from {@code INFO hashing}, or empty if the server is not Roost. */
  public final CompletableFuture<Optional<HashingStats>> hashingStats() {
    return ask(List.of("INFO", "hashing"), HashingStats::parse);
  }

  /**
   * The most requested keys, from Roost's HOTKEYS, hottest first, with their shares of the traffic.
   */
  public final CompletableFuture<List<Map.Entry<String, Double>>> hotKeys(int count) {
    return ask(
        List.of("HOTKEYS", count),
        reply ->
            reply.elements().stream()
                .map(Reply::elements)
                .map(pair -> Map.entry(pair.get(0).text(), Double.valueOf(pair.get(1).text())))
                .toList());
  }

  private <T extends @Nullable Object> CompletableFuture<T> ask(
      List<?> command, Function<Reply, T> reader) {
    return send(command).thenApply(reply -> reader.apply(reply.orThrow()));
  }

  private <T> CompletableFuture<T> askPortable(List<?> command, Function<Reply, T> reader) {
    return sendPortable(command).thenApply(reply -> reader.apply(reply.orThrow()));
  }

  static List<String> join(List<String> start, String[] rest) {
    return Stream.concat(start.stream(), Stream.of(rest)).toList();
  }

  private static @Nullable String textOrNull(Reply reply) {
    return reply.isNil() ? null : reply.text();
  }

  private static List<@Nullable String> textsOrNulls(Reply reply) {
    var texts = new ArrayList<@Nullable String>();
    reply.elements().forEach(element -> texts.add(textOrNull(element)));
    return texts;
  }

  private static List<String> texts(Reply reply) {
    return reply.elements().stream().map(Reply::text).toList();
  }

  private static Optional<Reply> unlessNil(Reply reply) {
    return reply.isNil() ? Optional.empty() : Optional.of(reply);
  }

  private static double score(Reply reply) {
    return Double.parseDouble(reply.text().replace("inf", "Infinity"));
  }

  private static List<Map.Entry<String, Double>> scored(Reply reply) {
    List<Reply> flat = reply.elements();
    return IntStream.range(0, flat.size() / 2)
        .mapToObj(i -> Map.entry(flat.get(2 * i).text(), score(flat.get(2 * i + 1))))
        .toList();
  }

  private static boolean isOne(Reply reply) {
    return reply.integer() == 1;
  }
}
