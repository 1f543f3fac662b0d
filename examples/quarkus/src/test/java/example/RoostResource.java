package example;

import io.quarkus.test.common.QuarkusTestResourceLifecycleManager;
import io.roostkv.server.RoostServer;
import java.util.Map;

public class RoostResource implements QuarkusTestResourceLifecycleManager {
  private RoostServer server;

  @Override
  public Map<String, String> start() {
    server = RoostServer.start();
    return Map.of("quarkus.redis.hosts", server.uri().toString());
  }

  @Override
  public void stop() {
    server.close();
  }
}
