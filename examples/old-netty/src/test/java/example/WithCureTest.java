package example;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.client.RoostClient;
import io.roostkv.server.RoostServer;
import org.junit.jupiter.api.Test;

class WithCureTest {
  @Test
  void roostEmbeddedWinsOverRoostServerAndTheClientWorks() {
    try (RoostServer server = RoostServer.start();
        RoostClient client = RoostClient.connect(server.uri().toString())) {
      assertEquals(1, client.incrBy("visits", 1));
    }
  }
}
