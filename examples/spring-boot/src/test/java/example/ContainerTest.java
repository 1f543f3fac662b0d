package example;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.RoostServer;
import io.roostkv.testcontainers.RoostContainer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.context.TestConfiguration;
import org.springframework.boot.testcontainers.service.connection.ServiceConnection;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.data.redis.core.StringRedisTemplate;

@Tag("docker")
@SpringBootTest
class ContainerTest {
  @TestConfiguration
  static class Containers {
    @Bean
    @ServiceConnection
    RoostContainer redis() {
      return new RoostContainer().withSetting("maxmemory", "100mb");
    }
  }

  @Test
  void theContainerTakesTheEmbeddedServersPlace(
      @Autowired StringRedisTemplate redis, @Autowired ApplicationContext context) {
    assertThat(redis.opsForValue().increment("visits")).isEqualTo(1);
    assertThat(context.getBeansOfType(RoostServer.class)).isEmpty();
  }
}
