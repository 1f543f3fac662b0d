package example;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;
import org.springframework.util.ClassUtils;

/** The server brings its libraries, and the application sees none of them. */
@SpringBootTest
class UnchangedTest {
  @Test
  void theApplicationKeepsItsRegistryAndItsTransport(@Autowired MeterRegistry registry) {
    assertThat(registry).isInstanceOf(SimpleMeterRegistry.class);
    assertThat(ClassUtils.isPresent("io.netty.channel.epoll.Epoll", null)).isFalse();
  }

  @Test
  void scriptsRun(@Autowired StringRedisTemplate redis) {
    assertThat(redis.execute(RedisScript.of("return 6 * 7", Long.class), List.of())).isEqualTo(42);
  }
}
