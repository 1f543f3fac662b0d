package io.roostkv.server.platform;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.LogCapture;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class RateLimitedLoggerTest {
  @Test
  void aMessageThatRepeatsComesInABurstAndThenRarelyWithACount() {
    var nanos = new AtomicLong();
    var logger = new RateLimitedLogger(LoggerFactory.getLogger(getClass()), nanos::get);
    try (var log = new LogCapture()) {
      IntStream.range(0, 1000).forEach(i -> logger.warn("Dropped {}", i));
      logger.warn("Something else");
      nanos.addAndGet(Duration.ofSeconds(10).toNanos());
      IntStream.range(0, 1000).forEach(i -> logger.warn("Dropped {}", "{}"));
      assertThat(log.lines())
          .hasSize(12)
          .startsWith("Dropped 0")
          .endsWith("Dropped 9", "Something else", "Dropped {} (990 similar lines were left out)");
    }
  }
}
