package example;

import io.roostkv.testcontainers.RoostContainer;
import java.net.URI;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;

@Tag("docker")
class ContainerTest extends StoresContract {
  @AutoClose private static final RoostContainer CONTAINER = new RoostContainer();

  @BeforeAll
  static void start() {
    CONTAINER.start();
  }

  @Override
  URI uri() {
    return URI.create(CONTAINER.getRedisURI());
  }
}
