package io.roostkv.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.cluster.faults.ClusterClient.Refresh;
import io.roostkv.cluster.faults.ClusterClient.Result;
import io.roostkv.testing.FakeServer;
import io.roostkv.testing.Program;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;

class ClusterClientTest {
  private final List<String> received = new CopyOnWriteArrayList<>();

  @Test
  void tellsRefusalsFromUnknownOutcomesAndRetriesNeither() throws IOException {
    try (FakeServer node =
            node(
                key ->
                    switch (key) {
                      case "ok" -> "+OK\r\n";
                      case "refused" -> "-CLUSTERDOWN The cluster is down\r\n";
                      case "odd" -> "-ERR something else\r\n";
                      case "silent" -> "";
                      default -> null;
                    });
        ClusterClient client = clientOf(node.port())) {
      List<String> keys = List.of("refused", "odd", "silent", "closed", "ok");
      assertThat(keys.stream().map(key -> client.call("SET", key, "v").outcome()))
          .containsExactly(
              Outcome.FAILED, Outcome.UNKNOWN, Outcome.UNKNOWN, Outcome.UNKNOWN, Outcome.OK);
      assertEquals(keys, received);
    }
  }

  @Test
  void keepsTheAcknowledgementsThatCameBeforeAConnectionClosed() throws IOException {
    try (FakeServer node = node(key -> key.equals("{t}1") ? "+OK\r\n" : null);
        ClusterClient client = clientOf(node.port())) {
      assertThat(client.pipeline(List.of(List.of("SET", "{t}1", "v"), List.of("SET", "{t}2", "v"))))
          .map(Result::outcome)
          .containsExactly(Outcome.OK, Outcome.UNKNOWN);
    }
  }

  @Test
  void countsAFailedConnectAsARefusal() {
    try (ClusterClient client = clientOf(Program.freePort())) {
      assertEquals(Outcome.FAILED, client.call("SET", "k", "v").outcome());
    }
  }

  private static ClusterClient clientOf(int port) {
    return new ClusterClient(List.of(port), Refresh.LAZY, Duration.ofSeconds(2));
  }

  private FakeServer node(UnaryOperator<String> answerByKey) throws IOException {
    return new FakeServer(
        command -> {
          if (command.get(0).equals("CLUSTER")) {
            return "*0\r\n";
          }
          received.add(command.get(1));
          return answerByKey.apply(command.get(1));
        });
  }
}
