package io.roostkv.client;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import java.time.Duration;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class SessionStoreTest {
  @AutoClose private final RoostServer server = RoostServer.start();

  @AutoClose
  private final RoostClient client = RoostClient.connect("redis://127.0.0.1:" + server.port());

  @Test
  void aSessionIsKept() {
    client.set("session:42", "ada", Duration.ofMinutes(30));
    assertEquals("ada", client.get("session:42"));
  }
}
