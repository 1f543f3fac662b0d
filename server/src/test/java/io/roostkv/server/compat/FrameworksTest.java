package io.roostkv.server.compat;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.lettuce.core.RedisClient;
import io.lettuce.core.TrackingArgs;
import io.lettuce.core.support.caching.CacheAccessor;
import io.lettuce.core.support.caching.ClientSideCaching;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.redisson.Redisson;
import org.redisson.api.RateType;
import org.redisson.api.RedissonClient;
import org.redisson.api.map.event.EntryExpiredListener;
import org.springframework.context.ApplicationListener;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.ValueOperations;
import org.springframework.session.FindByIndexNameSessionRepository;
import org.springframework.session.Session;
import org.springframework.session.data.redis.config.annotation.web.http.EnableRedisIndexedHttpSession;
import org.springframework.session.events.AbstractSessionEvent;

/** Java frameworks that rely on scripts, notifications or tracking, on their default settings. */
@Timeout(120)
@Tag("slow")
class FrameworksTest {
  @AutoClose private final RoostServer server = Servers.with("").start();
  private final String url = "redis://127.0.0.1:" + server.port();

  @Configuration(proxyBeanMethods = false)
  @EnableRedisIndexedHttpSession
  static class Sessions {}

  @Test
  void redissonsLockExcludesOtherThreads() {
    withRedisson(
        redisson -> {
          var counter = redisson.<Integer>getBucket("counter");
          counter.set(0);
          Servers.concurrently(
              server.port(),
              4,
              (number, unused) -> {
                for (int i = 0; i < 50; i++) {
                  var lock = redisson.getLock("lock");
                  lock.lock();
                  try {
                    counter.set(counter.get() + 1);
                  } finally {
                    lock.unlock();
                  }
                }
              });
          assertEquals(200, counter.get());
          assertFalse(redisson.getLock("lock").isLocked());
        });
  }

  @Test
  void redissonsMapCacheExpiresEntries() {
    withRedisson(
        redisson -> {
          var cache = redisson.<String, List<Integer>>getMapCache("cache");
          var expired = new ConcurrentLinkedQueue<String>();
          EntryExpiredListener<String, List<Integer>> listener =
              event -> expired.add(event.getKey());
          cache.addListener(listener);
          cache.put("kept", new ArrayList<>(List.of(0, 200)), 1, TimeUnit.HOURS);
          cache.put("brief", new ArrayList<>(List.of(1)), 100, TimeUnit.MILLISECONDS);
          Await.until("the entry is evicted", () -> expired.contains("brief"));
          assertEquals(Map.of("kept", List.of(0, 200)), cache.readAllMap());
        });
  }

  @Test
  void springDataComparesAndSets() {
    var factory = new LettuceConnectionFactory(server.host(), server.port());
    factory.start();
    try {
      ValueOperations<String, String> values = new StringRedisTemplate(factory).opsForValue();
      values.set("lock", "ada");
      assertEquals(
          List.of(false, true),
          List.of(
              values.compareAndSet("lock", "bob", "eve"),
              values.compareAndSet("lock", "ada", "eve")));
      assertEquals("eve", values.get("lock"));
    } finally {
      factory.destroy();
    }
  }

  @Test
  @SuppressWarnings("deprecation") // Its successor is only in Redisson's paid edition.
  void redissonsDelayedQueueDeliversInTheOrderOfDelays() {
    withRedisson(
        redisson -> {
          var queue = redisson.<String>getBlockingQueue("mail");
          var delayed = redisson.getDelayedQueue(queue);
          delayed.offer("never", 1, TimeUnit.HOURS);
          delayed.offer("first", 100, TimeUnit.MILLISECONDS);
          delayed.offer("second", 300, TimeUnit.MILLISECONDS);
          assertEquals("first", queue.takeAsync().toCompletableFuture().join());
          assertEquals("second", queue.takeAsync().toCompletableFuture().join());
          assertEquals(List.of("never"), delayed.readAll());
        });
  }

  @Test
  void redissonsRateLimiterGrantsExactlyItsPermits() {
    withRedisson(
        redisson -> {
          var limiter = redisson.getRateLimiter("api");
          assertTrue(limiter.trySetRate(RateType.OVERALL, 25, Duration.ofHours(1)));
          var granted = new AtomicInteger();
          Servers.concurrently(
              server.port(),
              4,
              (number, unused) ->
                  IntStream.range(0, 20)
                      .forEach(i -> granted.addAndGet(limiter.tryAcquire() ? 1 : 0)));
          assertEquals(25, granted.get());
        });
  }

  @Test
  void springSessionIndexesSessionsAndHearsOfTheirExpiry() {
    try (var context = new AnnotationConfigApplicationContext()) {
      var events = new ConcurrentLinkedQueue<String>();
      ApplicationListener<?> listener =
          event -> {
            if (event instanceof AbstractSessionEvent about) {
              events.add(about.getClass().getSimpleName() + " " + about.getSessionId());
            }
          };
      context.addApplicationListener(listener);
      context.registerBean(
          LettuceConnectionFactory.class,
          () -> new LettuceConnectionFactory("127.0.0.1", server.port()));
      context.register(Sessions.class);
      context.refresh();
      FindByIndexNameSessionRepository<?> sessions =
          context.getBean(FindByIndexNameSessionRepository.class);
      String kept = logIn(sessions, Duration.ofHours(1));
      String brief = logIn(sessions, Duration.ofSeconds(1));
      Await.until("the session expires", () -> events.contains("SessionExpiredEvent " + brief));
      assertThat(sessions.findByPrincipalName("ada")).containsOnlyKeys(kept);
      sessions.deleteById(kept);
      Await.until("the session is deleted", () -> events.contains("SessionDeletedEvent " + kept));
      assertThat(events).contains("SessionCreatedEvent " + kept);
    }
  }

  @Test
  void lettucesCacheServesLocallyUntilTheKeyChanges() {
    var local = new ConcurrentHashMap<String, String>();
    try (var client = RedisClient.create(url);
        var other = new RespSocket(server.port());
        var cache =
            ClientSideCaching.enable(
                CacheAccessor.forMap(local), client.connect(), TrackingArgs.Builder.enabled())) {
      other.say("SET price 1");
      assertEquals(List.of("1", "1"), List.of(cache.get("price"), cache.get("price")));
      assertThat(other.info("commandstats").get("cmdstat_get")).startsWith("calls=1,");
      other.say("INCR price");
      Await.until("the entry is invalidated", local::isEmpty);
      assertEquals("2", cache.get("price"));
    }
  }

  private static <S extends Session> String logIn(
      FindByIndexNameSessionRepository<S> sessions, Duration idle) {
    S session = sessions.createSession();
    session.setAttribute(FindByIndexNameSessionRepository.PRINCIPAL_NAME_INDEX_NAME, "ada");
    session.setMaxInactiveInterval(idle);
    sessions.save(session);
    return session.getId();
  }

  private void withRedisson(Consumer<RedissonClient> job) {
    var config = new org.redisson.config.Config();
    config.useSingleServer().setAddress(url);
    RedissonClient redisson = Redisson.create(config);
    try {
      job.accept(redisson);
    } finally {
      redisson.shutdown();
    }
  }
}
