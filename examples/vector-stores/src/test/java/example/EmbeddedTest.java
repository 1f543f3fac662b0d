package example;

import io.roostkv.junit.EmbeddedRoost;
import io.roostkv.server.RoostServer;
import java.net.URI;

class EmbeddedTest extends StoresContract {
  @EmbeddedRoost static RoostServer server;

  @Override
  URI uri() {
    return server.uri();
  }
}
