package io.roostkv.server.compat;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.lettuce.core.RedisClient;
import io.lettuce.core.pubsub.RedisPubSubAdapter;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.NodeScript;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.springframework.cache.Cache;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.csc.CacheConfig;
import redis.clients.jedis.csc.CacheFactory;
import redis.clients.jedis.params.SetParams;

/** The clients that applications use, on their default settings. */
@Timeout(300)
@Tag("slow")
class RealClientsTest {
  private static final Path SCRIPTS = Path.of("target/test-classes/clients");

  @AutoClose private final RoostServer server = Servers.with("").start();
  private final String port = "" + server.port();

  @Test
  void jedis() {
    try (var pool = redis.clients.jedis.RedisClient.create("127.0.0.1", server.port());
        var jedis = new Jedis("127.0.0.1", server.port())) {
      assertEquals("OK", pool.set("k", "v", SetParams.setParams().nx().ex(100)));
      assertEquals(1, pool.hset("h", Map.of("f", "1")));
      assertEquals(Map.of("f", "1"), pool.hgetAll("h"));
      assertEquals(List.of(true, false), pool.bfMAdd("filter", "x", "x"));
      assertEquals(1L, pool.bfInfo("filter").get("Number of items inserted"));
      jedis.watch("k");
      var transaction = jedis.multi();
      transaction.incr("n");
      transaction.sadd("s", "a");
      assertEquals(List.of(1L, 1L), transaction.exec());
      assertThat(jedis.scan("0").getResult())
          .containsExactlyInAnyOrder("k", "h", "filter", "n", "s");
    }
  }

  @Test
  void jedissCacheServesReadsUntilAnotherClientWrites() {
    var cache = CacheFactory.getCache(CacheConfig.builder().build());
    try (var cached =
            redis.clients.jedis.RedisClient.builder()
                .hostAndPort("127.0.0.1", server.port())
                .clientConfig(DefaultJedisClientConfig.builder().resp3().build())
                .cache(cache)
                .build();
        var writer = new RespSocket(server.port())) {
      writer.say("SET k old");
      assertEquals(List.of("old", "old"), List.of(cached.get("k"), cached.get("k")));
      assertEquals(1, cache.getStats().getHitCount());
      writer.say("SET k new");
      Await.until("the cache has dropped the key", () -> cached.get("k").equals("new"));
    }
  }

  @Test
  void lettuce() throws InterruptedException {
    try (var client = RedisClient.create("redis://127.0.0.1:" + port);
        var connection = client.connect();
        var listener = client.connectPubSub()) {
      var heard = new LinkedBlockingQueue<String>();
      listener.addListener(
          new RedisPubSubAdapter<>() {
            @Override
            public void message(String channel, String message) {
              heard.add(message);
            }
          });
      listener.sync().subscribe("news");
      var commands = connection.sync();
      commands.multi();
      commands.hset("h", "f", "1");
      commands.hincrbyfloat("h", "f", 0.5);
      commands.publish("news", "hi");
      assertThat(commands.exec()).containsExactly(true, 1.5, 1L);
      assertEquals("hi", heard.take());
      assertThat(commands.clientList()).contains("resp=3 lib-name=Lettuce");
    }
  }

  @Test
  void springsCacheManager() {
    var factory = new LettuceConnectionFactory("127.0.0.1", server.port());
    factory.start();
    try {
      Cache cache = RedisCacheManager.create(factory).getCache("users");
      assertEquals("ada", cache.get(42, () -> "ada"));
      assertEquals("ada", cache.get(42, () -> "not cached"));
      assertNull(cache.putIfAbsent(43, "grace"));
      assertTrue(cache.invalidate());
      assertNull(cache.get(42));
    } finally {
      factory.destroy();
    }
  }

  @Test
  void redisPy() {
    Program.require(
        Files.exists(Path.of("/usr/lib/python3/dist-packages/redis")),
        "python3-redis is not installed");
    assertEquals(
        new Program.Ending(0, "passed\n"),
        Program.run("/usr/bin/python3", SCRIPTS + "/check.py", port));
  }

  @Test
  void celeryRunsTasksWithRoostAsItsBrokerAndBackend() {
    Program.require(
        Files.exists(Path.of("/usr/lib/python3/dist-packages/celery")),
        "python3-celery is not installed");
    Program.Ending ending = Program.run("/usr/bin/python3", SCRIPTS + "/tasks.py", port);
    assertThat(ending.output()).endsWith("passed\n");
    assertEquals(0, ending.status());
  }

  @Test
  void ioredisAndNodeRedis() {
    NodeScript.assertPasses(SCRIPTS.resolve("check.mjs"), port);
  }

  @Test
  void bullMqRunsDelayedPrioritisedAndRetriedJobsAndFlows() {
    NodeScript.assertPasses(SCRIPTS.resolve("jobs.mjs"), port);
  }

  @Test
  void sidekiqRunsScheduledAndRetriedJobs() {
    Program.installed("sidekiq");
    Program.Ending ending =
        Program.run("env", "REDIS_URL=redis://127.0.0.1:" + port, "ruby", SCRIPTS + "/workers.rb");
    assertThat(ending.output()).endsWith("passed\n");
    assertEquals(0, ending.status());
  }

  @Test
  void redisCliAndRedisBenchmark() {
    String cli = Program.installed("redis-cli");
    String load =
        IntStream.range(0, 5000)
            .mapToObj(i -> RespSocket.encode(List.of("SET", "k" + i, "v")))
            .collect(Collectors.joining());
    assertThat(
            Program.runWithInput(load + "SADD s a b\r\nHSET h f v\r\n", cli, "-p", port, "--pipe")
                .output())
        .contains("errors: 0, replies: 5002");
    assertThat(Program.run(cli, "-p", port, "--scan", "--pattern", "k*").output())
        .hasLineCount(5000);
    assertThat(Program.run(cli, "-p", port, "--bigkeys").output())
        .contains("Sampled 5002 keys", "1 sets with 2 members");
    assertThat(Program.run(cli, "-p", port, "--memkeys").output()).contains("5000 strings with");
    Program.Ending benchmark =
        Program.run(
            Program.installed("redis-benchmark"), "-p", port, "-q", "-n", "2000", "-r", "1000");
    assertThat(benchmark.status()).isZero();
    assertThat(benchmark.output())
        .contains("SPOP: ", "ZPOPMIN: ", "LRANGE_600", "MSET (10 keys): ")
        .doesNotContainIgnoringCase("warning", "error");
  }
}
