package io.roostkv.client;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.FakeServer;
import io.roostkv.testing.RealRedis;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What a real cluster cannot be made to do at a chosen moment. */
@Timeout(120)
class RedirectFailureTest {
  // COMMAND's reply before Redis 7, for INCRBY alone.
  private static final String COMMANDS = "*1\r\n*6\r\n+incrby\r\n:3\r\n*0\r\n:1\r\n:1\r\n:1\r\n";

  private final List<String> amounts = new CopyOnWriteArrayList<>();

  @Test
  void aRedirectedCommandWhoseReplyIsLostIsNotSentAgain() throws IOException {
    try (var owner =
            new FakeServer(
                command ->
                    !command.get(0).equals("INCRBY")
                        ? "*0\r\n"
                        : amounts.add(command.get(2)) && amounts.size() == 1 ? null : ":7\r\n");
        var seed =
            new FakeServer(
                command ->
                    switch (command.get(0)) {
                      case "INCRBY" -> "-MOVED 7629 :" + owner.port() + "\r\n";
                      case "COMMAND" -> COMMANDS;
                      default -> "*0\r\n";
                    });
        var client = RoostClient.connect(Endpoint.at("127.0.0.1", seed.port()))) {
      assertThatThrownBy(() -> client.incrBy("k", 1)).isInstanceOf(RoostException.NoReply.class);
      assertEquals(7, client.incrBy("k", 2));
      assertEquals(List.of("1", "2"), amounts);
    }
  }

  @Test
  void aRefusedCommandIsNotSentAgainAfterALaterOneOnItsKeyHasRun() throws IOException {
    var bothSent = new CompletableFuture<Boolean>();
    try (var node =
            new FakeServer(
                command ->
                    switch (command.get(0)) {
                      case "INCRBY" ->
                          bothSent.join() && amounts.add(command.get(2)) && amounts.size() == 1
                              ? "-CLUSTERDOWN The cluster is down\r\n"
                              : ":2\r\n";
                      case "COMMAND" -> COMMANDS;
                      default -> "*0\r\n";
                    });
        var client = RoostClient.connect(Endpoint.at("127.0.0.1", node.port()))) {
      var first = client.async().incrBy("k", 1);
      var second = client.async().incrBy("k", 2);
      bothSent.complete(true);
      assertEquals(2, second.join());
      assertThatThrownBy(first::join).hasMessageContaining("CLUSTERDOWN");
      assertEquals(List.of("1", "2"), amounts);
    }
  }

  @Test
  void aScriptOnASingleServerMayGiveAClustersError() {
    try (var redis = new RealRedis();
        var client = RoostClient.connect(Endpoint.at("127.0.0.1", redis.port()))) {
      String script = "redis.call('incr', KEYS[1]) return redis.error_reply('TRYAGAIN later')";
      assertThatThrownBy(() -> client.call("EVAL", script, 1, "k")).hasMessage("TRYAGAIN later");
      assertEquals("1", client.get("k"));
    }
  }
}
