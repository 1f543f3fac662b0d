package example;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.RoostServer;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.data.redis.core.StringRedisTemplate;

@SpringBootTest
class CartTest {
  @Autowired StringRedisTemplate redis;
  @Autowired RoostServer server;

  @AfterEach
  void reset() {
    server.reset();
  }

  @Test
  void aCartIsKeptForADay() {
    redis.opsForValue().set("cart:7", "tea", Duration.ofDays(1));
    assertThat(redis.hasKey("cart:7")).isTrue();
    server.advance(Duration.ofDays(1));
    assertThat(redis.hasKey("cart:7")).isFalse();
  }
}
