package io.roostkv.client;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A client for Roost or Redis, which any number of threads can share.
 *
 * <pre>{@code try (RoostClient client = RoostClient.connect("redis://127.0.0.1:6379")) {
 * client.set("greeting", "hello", Duration.ofMinutes(5)); } }</pre>
 *
 * <p>It has one connection, on which concurrent calls are pipelined. If the connection breaks, the
 * commands in flight fail and are never sent again. The client then reconnects, and later commands
 * wait for the new connection, up to the timeout. Every failure is a {@link RoostException}.
 *
 * <p>The server may be any node of a cluster. A command with keys then goes to the primary of their
 * slot, and {@link #call} sends one without keys only to the node that was named.
 */
public final class RoostClient implements AutoCloseable {
  private final ClientEventLoop loop;
  private final Router router;
  private final AsyncCommands async =
      new AsyncCommands() {
        @Override
        CompletableFuture<Reply> send(List<?> command) {
          return router.send(List.of(command), false).thenApply(replies -> replies.get(0));
        }

        @Override
        CompletableFuture<Reply> sendPortable(List<?> command) {
          return router.send(List.of(command), true).thenApply(replies -> replies.get(0));
        }
      };

  private RoostClient(Endpoint endpoint, ClientEventLoop loop, Pipeline shared) {
    this.loop = loop;
    router = new Router(loop, endpoint, shared);
  }

  /** Connects to a URL that {@link Endpoint#parse} reads. */
  public static RoostClient connect(String url) {
    return connect(Endpoint.parse(url));
  }

  public static RoostClient connect(Endpoint endpoint) {
    var loop = new ClientEventLoop();
    return new RoostClient(endpoint, loop, loop.openFirst(endpoint, failure -> true));
  }

  /** The same commands, without waiting. */
  public AsyncCommands async() {
    return async;
  }

  /** Any command, with arguments that are text, numbers or byte arrays. */
  public Reply call(Object... command) {
    return loop.await(() -> async.call(command));
  }

  /** The key's value, or null if the key does not exist. */
  public @Nullable String get(String key) {
    return loop.await(() -> async.get(key));
  }

  /** The key's value as raw bytes, or null if the key does not exist. */
  public byte @Nullable [] getBytes(byte[] key) {
    return loop.await(() -> async.getBytes(key));
  }

  public void set(String key, String value) {
    loop.await(() -> async.set(key, value));
  }

  public void setBytes(byte[] key, byte[] value) {
    loop.await(() -> async.setBytes(key, value));
  }

  public void set(String key, String value, Duration timeToLive) {
    loop.await(() -> async.set(key, value, timeToLive));
  }

  /** Stores a string unless the key exists, and tells whether it did. */
  public boolean setIfAbsent(String key, String value, Duration timeToLive) {
    return loop.await(() -> async.setIfAbsent(key, value, timeToLive));
  }

  /** The keys' values in order, with null for each key that holds no string. */
  public List<@Nullable String> mget(String... keys) {
    return loop.await(() -> async.mget(keys));
  }

  public long incrBy(String key, long amount) {
    return loop.await(() -> async.incrBy(key, amount));
  }

  /** Deletes keys, and counts those that existed. */
  public long del(String... keys) {
    return loop.await(() -> async.del(keys));
  }

  public boolean exists(String key) {
    return loop.await(() -> async.exists(key));
  }

  /** Sets an expiry, and tells whether the key exists. */
  public boolean expire(String key, Duration timeToLive) {
    return loop.await(() -> async.expire(key, timeToLive));
  }

  /** The key's remaining time to live, or empty if the key has no expiry or does not exist. */
  public Optional<Duration> timeToLive(String key) {
    return loop.await(() -> async.timeToLive(key));
  }

  /** Stores fields, and counts the new ones. */
  public long hset(String key, Map<String, String> fields) {
    return loop.await(() -> async.hset(key, fields));
  }

  /** The field's value, or null. */
  public @Nullable String hget(String key, String field) {
    return loop.await(() -> async.hget(key, field));
  }

  public Map<String, String> hgetAll(String key) {
    return loop.await(() -> async.hgetAll(key));
  }

  public long hdel(String key, String... fields) {
    return loop.await(() -> async.hdel(key, fields));
  }

  /** Adds members, and counts the new ones. */
  public long sadd(String key, String... members) {
    return loop.await(() -> async.sadd(key, members));
  }

  public long srem(String key, String... members) {
    return loop.await(() -> async.srem(key, members));
  }

  public boolean sismember(String key, String member) {
    return loop.await(() -> async.sismember(key, member));
  }

  public Set<String> smembers(String key) {
    return loop.await(() -> async.smembers(key));
  }

  /** Adds elements at the start of a list, and returns its length. */
  public long lpush(String key, String... elements) {
    return loop.await(() -> async.lpush(key, elements));
  }

  /** Adds elements at the end of a list, and returns its length. */
  public long rpush(String key, String... elements) {
    return loop.await(() -> async.rpush(key, elements));
  }

  /** Removes a list's first element and returns it, or null. */
  public @Nullable String lpop(String key) {
    return loop.await(() -> async.lpop(key));
  }

  /** Removes a list's last element and returns it, or null. */
  public @Nullable String rpop(String key) {
    return loop.await(() -> async.rpop(key));
  }

  public long llen(String key) {
    return loop.await(() -> async.llen(key));
  }

  /**
   * The elements from {@code start} to {@code stop}, inclusive. A negative index counts from the
   * end.
   */
  public List<String> lrange(String key, long start, long stop) {
    return loop.await(() -> async.lrange(key, start, stop));
  }

  /** Keeps only the elements that {@link #lrange} would return. */
  public void ltrim(String key, long start, long stop) {
    loop.await(() -> async.ltrim(key, start, stop));
  }

  /** Removes the first {@code count} equal elements, or with 0 all, and counts them. */
  public long lrem(String key, long count, String element) {
    return loop.await(() -> async.lrem(key, count, element));
  }

  /** Sets a member's score, and tells whether the member is new. */
  public boolean zadd(String key, double score, String member) {
    return loop.await(() -> async.zadd(key, score, member));
  }

  /** Adds to a member's score, and returns the new one. */
  public double zincrBy(String key, double amount, String member) {
    return loop.await(() -> async.zincrBy(key, amount, member));
  }

  public long zrem(String key, String... members) {
    return loop.await(() -> async.zrem(key, members));
  }

  public long zcard(String key) {
    return loop.await(() -> async.zcard(key));
  }

  public Optional<Double> zscore(String key, String member) {
    return loop.await(() -> async.zscore(key, member));
  }

  /** A member's rank, which is 0 for the lowest score. */
  public Optional<Long> zrank(String key, String member) {
    return loop.await(() -> async.zrank(key, member));
  }

  /** The members from rank {@code start} to {@code stop}, inclusive, with their scores. */
  public List<Map.Entry<String, Double>> zrange(String key, long start, long stop) {
    return loop.await(() -> async.zrange(key, start, stop));
  }

  /** Like {@link #zrange}, from the highest score down. */
  public List<Map.Entry<String, Double>> zrevRange(String key, long start, long stop) {
    return loop.await(() -> async.zrevRange(key, start, stop));
  }

  /** The members with a score from {@code min} to {@code max}, inclusive. */
  public List<Map.Entry<String, Double>> zrangeByScore(String key, double min, double max) {
    return loop.await(() -> async.zrangeByScore(key, min, max));
  }

  /** Removes and returns the members with the lowest scores. */
  public List<Map.Entry<String, Double>> zpopMin(String key, long count) {
    return loop.await(() -> async.zpopMin(key, count));
  }

  /** Sends a message, and counts the subscriptions that it reached. */
  public long publish(String channel, String message) {
    return loop.await(() -> async.publish(channel, message));
  }

  /** The figures from {@code INFO hashing}, or empty if the server is not Roost. */
  public Optional<HashingStats> hashingStats() {
    return loop.await(() -> async.hashingStats());
  }

  /**
   * The most requested keys, from Roost's HOTKEYS, hottest first, with their shares of the traffic.
   */
  public List<Map.Entry<String, Double>> hotKeys(int count) {
    return loop.await(() -> async.hotKeys(count));
  }

  /** Starts a transaction, whose commands will run atomically between MULTI and EXEC. */
  public Transaction transaction() {
    return new Transaction(loop, commands -> router.send(commands, false), () -> {});
  }

  /**
   * Starts a transaction that runs only if none of these keys changes from now on. WATCH belongs to
   * a connection, so the transaction holds one of its own until it is executed or closed. Read the
   * watched keys through this client, since the transaction only queues commands.
   */
  public Transaction watch(String... keys) {
    Watch watch = Watch.open(loop, router, keys);
    return new Transaction(loop, watch::exec, watch::close);
  }

  /** Listens to channels. The listener runs on the client's own thread, and must not block. */
  public Subscription subscribe(Consumer<Subscription.Message> listener, String... channels) {
    return Subscription.open(loop, router, "SUBSCRIBE", channels, listener);
  }

  /** Like {@link #subscribe}, for the channels that match glob patterns. */
  public Subscription psubscribe(Consumer<Subscription.Message> listener, String... patterns) {
    return Subscription.open(loop, router, "PSUBSCRIBE", patterns, listener);
  }

  /** Closes every connection, which fails the commands that are still waiting. */
  @Override
  public void close() {
    router.close();
    loop.close();
  }
}
