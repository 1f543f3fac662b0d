package io.roostkv.loadgen.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.testing.RealRedis;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.junit.jupiter.api.Test;

class PauseProbeTest {
  private static final long HOUR_NANOS = Duration.ofHours(1).toNanos();

  @Test
  void storesEveryKeyAndDoesNotCountItsOwnPause() {
    try (var redis = new RealRedis();
        var control = Connection.open(Endpoint.at(ServerProcess.HOST, redis.port()))) {
      var readings = new AtomicInteger();
      // The second reading comes after the one batch has been sent, and is held up until it has
      // run.
      LongSupplier pausing =
          () -> {
            if (readings.getAndIncrement() == 0) {
              return 0;
            }
            while (control.call("DBSIZE").integer() < 20) {
              Thread.onSpinWait();
            }
            // Redis has written the batch's replies by the time that it runs a later command.
            control.call("PING");
            return HOUR_NANOS;
          };
      try (var probe = new PauseProbe(redis.port(), pausing)) {
        probe.fill(100, 120);

        assertEquals(0, probe.roundTrips().worst());
      }
      assertEquals(32, control.call("STRLEN", "key:000000000119").integer());
    }
  }

  @Test
  void countsTheTimeInWhichTheServerDoesNotAnswer() {
    try (var redis = new RealRedis();
        var control = Connection.open(Endpoint.at(ServerProcess.HOST, redis.port()))) {
      control.call("CLIENT", "PAUSE", 60_000, "WRITE").orThrow();
      var millis = new AtomicLong();
      LongSupplier ticking =
          () -> {
            if (millis.get() < 50 && millis.incrementAndGet() == 50) {
              control.call("CLIENT", "UNPAUSE");
            }
            return millis.get() * 1_000_000;
          };
      try (var probe = new PauseProbe(redis.port(), ticking)) {
        probe.fill(0, 1);

        assertThat(probe.roundTrips().worst()).isBetween(48_000.0, 49_100.0);
      }
    }
  }

  @Test
  void failsOnAReplyThatIsNotOk() {
    try (var redis = new RealRedis("--maxmemory", "1");
        var probe = new PauseProbe(redis.port(), System::nanoTime)) {
      assertThatThrownBy(() -> probe.fill(0, 1)).hasMessageStartingWith("SET got -OOM");
    }
  }
}
