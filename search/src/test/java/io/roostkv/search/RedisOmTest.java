package io.roostkv.search;

import io.roostkv.server.Servers;
import io.roostkv.testing.NodeScript;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class RedisOmTest {
  @Test
  void redisOmForNodeRunsUnmodified() {
    try (var server = Servers.with("").start()) {
      NodeScript.assertPasses(Path.of("target/test-classes/redis-om/birds.mjs"), server.port());
    }
  }
}
