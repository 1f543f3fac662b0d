package io.roostkv.server.net;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Not among the unit tests, because their native memory tracking hides a write after free. */
class EventLoopsIT {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  /** The race that {@link Ring} avoids aborts the JVM well within these rounds. */
  @ParameterizedTest
  @MethodSource("io.roostkv.server.net.Transport#available")
  void loopsEndCleanlyTimeAfterTime(Transport transport) {
    for (int round = 0; round < 1000; round++) {
      var loops = EventLoops.start("test", 2, transport.label());
      if (round % 2 == 0) {
        assertTrue(loops.respondWithin(PATIENCE));
      }
      loops.close();
      assertFalse(loops.respondWithin(PATIENCE));
    }
  }
}
