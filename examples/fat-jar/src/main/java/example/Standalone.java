package example;

import io.roostkv.server.RoostServer;
import java.util.List;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;
import org.springframework.util.Assert;

@SpringBootApplication
public class Standalone {
  public static void main(String[] arguments) {
    try (ConfigurableApplicationContext plain = SpringApplication.run(Standalone.class)) {
      Assert.state(
          plain.getBeansOfType(RoostServer.class).isEmpty(), "a server has started unasked");
    }
    try (RoostServer server = RoostServer.start();
        ConfigurableApplicationContext context =
            SpringApplication.run(Standalone.class, "--spring.data.redis.url=" + server.uri())) {
      long answer =
          context
              .getBean(StringRedisTemplate.class)
              .execute(RedisScript.of("return 6 * 7", Long.class), List.of());
      Assert.state(answer == 42, "the script has not run");
    }
  }
}
