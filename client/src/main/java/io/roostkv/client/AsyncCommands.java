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
    return ask(join(List.of("MGET"), keys), AsyncCommands::textsOrNulls);
  }

  public final CompletableFuture<Long> incrBy(String key, long amount) {
    return ask(List.of("INCRBY", key, amount), Reply::integer);
  }

  /** Deletes keys, and counts those that existed. */
  public final CompletableFuture<Long> del(String... keys) {
    return ask(join(List.of("DEL"), keys), Reply::integer);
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

  /** Sends a message, and counts the subscriptions that it reached. */
  public final CompletableFuture<Long> publish(String channel, String message) {
    return ask(List.of("PUBLISH", channel, message), Reply::integer);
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

  private static boolean isOne(Reply reply) {
    return reply.integer() == 1;
  }
}
