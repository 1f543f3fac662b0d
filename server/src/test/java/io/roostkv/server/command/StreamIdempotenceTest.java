package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How long a stream remembers its producers' messages. */
class StreamIdempotenceTest {
  private final TestClock clock = new TestClock();

  @AutoClose
  private final RoostServer server =
      Servers.with("stream-idmp-duration=10 stream-idmp-maxsize=2").clock(clock).start();

  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void aMessageIsADuplicateUntilItsDurationIsOver() {
    String id = client.say("XADD s IDMP p one * f v");
    clock.advance(Duration.ofMillis(9999));
    assertEquals(id, client.say("XADD s IDMP p one * f v"));
    client.say("XADD s IDMP q one * f v");
    assertEquals(List.of(2L, 2L), tracked());
    clock.advance(Duration.ofMillis(1));
    assertEquals(List.of(1L, 1L), tracked());
    assertEquals(clock.millis() + "-0", client.say("XADD s IDMP p one * f v"));
  }

  @Test
  void eachProducerKeepsOnlyItsNewestMessages() {
    List<String> ids =
        Stream.of("q 1", "p 1", "p 2", "p 3")
            .map(name -> client.say("XADD s IDMP " + name + " * f v"))
            .toList();
    assertEquals(List.of(2L, 3L), tracked());
    assertEquals(ids.get(0), client.say("XADD s IDMP q 1 * f v"));
    assertEquals(ids.get(2), client.say("XADD s IDMP p 2 * f v"));
    assertNotEquals(ids.get(1), client.say("XADD s IDMP p 1 * f v"));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 500})
  void expiredMessagesAreRemovedWithoutACommandOrAWrite(int producers) {
    client.pipeline(
        IntStream.range(0, producers)
            .mapToObj(i -> List.of("XADD", "s", "IDMP", "producer" + i, "one", "*", "f", "v"))
            .toList());
    Stream.of("EXPIRE s 1000", "RENAME s t", "COPY t s", "WATCH s").forEach(client::say);
    assertThat(client.call("DUMP", "s").text()).contains("producer");
    clock.advance(Duration.ofSeconds(10));
    Await.until(
        "the messages are gone", () -> !client.call("DUMP", "s").text().contains("producer"));
    Stream.of("MULTI", "XLEN s", "TTL s").forEach(client::say);
    assertEquals("[:" + producers + ", :990]", client.say("EXEC"));
  }

  private List<Long> tracked() {
    var fields = client.call("XINFO", "STREAM", "s").fields();
    return List.of(fields.get("pids-tracked").number(), fields.get("iids-tracked").number());
  }
}
