package io.roostkv.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.Servers;
import io.roostkv.server.fault.Node;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Values that are several times the limit on a replica's output, and the backlog. */
@Timeout(180)
class LargeWriteTest {
  private static final long TICK_NANOS = 100_000_000;
  private static final String VALUE =
      IntStream.range(0, 1_200_000).mapToObj(Integer::toString).collect(Collectors.joining());

  @Test
  void theTimeInWhichAPrimaryIsBusyIsNotItsReplicasLag() {
    var nanos = new AtomicLong();
    try (var primary = Servers.start("threads=1 shutdown-timeout=0", nanos::get);
        var replica = new RespSocket(primary.port())) {
      Replication replication = primary.parts().replication();
      replica.write("PSYNC ? -1\r\n");
      Await.until("it is a replica", () -> replication.replicas() == 1);
      var busy = new CompletableFuture<Boolean>();
      var started = new CompletableFuture<Boolean>();
      primary
          .parts()
          .loops()
          .loops()
          .get(0)
          .execute(
              () -> {
                started.complete(true);
                busy.join();
              });
      started.join();
      long before = replication.linkNanos();
      for (int tick = 0; tick < 50; tick++) {
        nanos.addAndGet(TICK_NANOS);
        replication.linkNanos();
      }
      long after = replication.linkNanos();
      busy.complete(true);
      assertEquals(before, after);

      Await.until("the clock runs again", () -> replication.linkNanos() > after);
      assertThat(replication.linkNanos() - after).isLessThan(3 * TICK_NANOS);
      replica.close();
      Await.until("it has gone", () -> replication.replicas() == 0);
    }
  }

  @Test
  void theyReachAChainOfReplicasAndItsFilesOnTheSameLinks() {
    try (Node primary = Node.started("");
        Node first = primary.startReplica("");
        RespSocket client = primary.connect()) {
      client.say("WAIT 1 0");
      try (Node second = first.startReplica("")) {
        second.await("master_link_status", "up");
        for (Node node : List.of(primary, first)) {
          try (RespSocket operator = node.connect()) {
            operator.call("CONFIG", "SET", "client-output-buffer-limit", "replica 2mb 1mb 0");
          }
        }
        first.link().stallAfter(100_000);
        client.call("SET", "a", VALUE);
        client.say("INCR n");
        client.call("SET", "b", "x" + VALUE);
        first.link().heal();
        client.say("INCR n");
        assertEquals(":1", client.say("WAIT 1 0"));
        second.await("db0", "keys=3,expires=0,avg_ttl=0");

        for (Node node : List.of(primary, first)) {
          assertThat(List.of(node.info("sync_full"), node.info("sync_partial_ok")))
              .containsExactly("1", "0");
        }
        client.say("SET last 1");
        second.await("db0", "keys=4,expires=0,avg_ttl=0");
        second.link().cut();
        for (Node node : List.of(second.stop().start(), primary.kill().start())) {
          assertTrue(VALUE.equals(node.say("GET a")) && ("x" + VALUE).equals(node.say("GET b")));
          assertEquals("2", node.say("GET n"));
        }
      }
    }
  }
}
