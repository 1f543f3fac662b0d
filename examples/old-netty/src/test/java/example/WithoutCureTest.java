package example;

import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.RoostServer;
import org.junit.jupiter.api.Test;

class WithoutCureTest {
  @Test
  void theMessageNamesTheCure() {
    String message = assertThrows(IllegalStateException.class, RoostServer::start).getMessage();
    assertTrue(message.contains("Depend on io.roostkv:roost-embedded"), message);
  }
}
