package io.roostkv.loadgen.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.client.Endpoint;
import io.roostkv.loadgen.drive.CommandSet;
import io.roostkv.loadgen.drive.ControlConnection;
import io.roostkv.loadgen.drive.Run;
import io.roostkv.loadgen.drive.Schedule;
import io.roostkv.loadgen.stream.NumberedKeys;
import io.roostkv.testing.RealRedis;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class TrafficTest {
  @Test
  void fillsInThePlaceholders() {
    try (var redis = new RealRedis();
        var control =
            ControlConnection.withoutProbeStats(Endpoint.at(ServerProcess.HOST, redis.port()))) {
      assertEquals(
          Optional.empty(),
          send(control, Traffic.of(":2\r\n", "HSET {group} {key} {value} {number} n")));

      assertEquals(2, control.call("DBSIZE").integer());
      assertEquals(100, control.call("HSTRLEN", "key:00000000001", "key:000000000013").integer());
      assertThat(control.call("HKEYS", "key:00000000001").elements())
          .filteredOn(field -> field.text().matches("[1-9]\\d{8}"))
          .hasSize(10);
    }
  }

  @Test
  void aReplyThatStartsOtherwiseIsWrong() {
    try (var redis = new RealRedis();
        var control =
            ControlConnection.withoutProbeStats(Endpoint.at(ServerProcess.HOST, redis.port()))) {
      assertThat(send(control, Traffic.script(":80\r\n", "return 800")).orElseThrow())
          .startsWith("20 wrong replies")
          .endsWith("a command got :800 instead of :80");
    }
  }

  /** Sends 20 requests, and returns what was wrong with their replies. */
  private static Optional<String> send(ControlConnection control, Traffic traffic) {
    try (var run =
        new Run(control, Dataset.RECORDS.profile(2, 4, CommandSet.STRINGS), sample -> {})) {
      run.measure("test", traffic.on(NumberedKeys.set(0, 20), 0), Schedule.UNTHROTTLED);
      return run.errors().summary();
    }
  }
}
