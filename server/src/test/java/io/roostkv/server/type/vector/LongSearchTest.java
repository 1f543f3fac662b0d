package io.roostkv.server.type.vector;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What may happen while a search waits for a worker. All workers are kept busy until then. */
class LongSearchTest {
  private static final int WORKERS = Runtime.getRuntime().availableProcessors();
  private static final String FILTER = "0+".repeat(5000) + ".n>=199";

  @AutoClose private final RoostServer server = Servers.with("shards=1").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());
  @AutoClose private final RespSocket other = new RespSocket(server.port());
  private final Semaphore gate = new Semaphore(0);

  @BeforeEach
  void fillASetAndOccupyTheWorkers() {
    Vectors.send(
        client,
        200,
        i -> "VADD k VALUES 2 1 " + i + " e" + i + " NOQUANT SETATTR {\"n\":" + i + "}");
    IntStream.range(0, WORKERS)
        .forEach(any -> SearchScheduler.Workers.POOL.execute(gate::acquireUninterruptibly));
  }

  @AfterEach
  void freeTheWorkers() {
    gate.release(WORKERS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"VREM k e199", "DEL k", "UNLINK k", "FLUSHALL", "SET k 1", "EXPIRE k 0"})
  void seesNoLaterWrite(String write) {
    startSearch();
    assertThat(other.say(write)).doesNotStartWith("-");
    Vectors.send(other, 200, i -> "VADD reusing VALUES 2 " + i + " 1 x" + i + " NOQUANT");
    assertThat(client.hasInput()).isFalse();
    freeTheWorkers();
    assertThat(client.read()).hasToString("[e199]");
  }

  @Test
  void anInvalidationDoesNotOvertakeTheReply() {
    client.say("HELLO 3");
    client.say("CLIENT TRACKING ON");
    startSearch();
    other.say("VREM k e199");
    freeTheWorkers();
    assertThat(client.read()).hasToString("[e199]");
    assertThat(client.read()).hasToString("[invalidate, [k]]");
  }

  @Test
  void aPauseDoesNotWaitForIt() {
    startSearch();
    assertThat(other.say("CLIENT PAUSE 1 WRITE")).isEqualTo("+OK");
    freeTheWorkers();
    assertThat(client.read()).hasToString("[e199]");
  }

  @Test
  void aServerThatClosesKeepsItsMemoryUntilTheSearchHasEnded() {
    startSearch();
    CompletableFuture<Void> closed = CompletableFuture.runAsync(server::close);
    assertThat(client.readToEnd()).isEmpty();
    assertThat(closed).isNotDone();
    freeTheWorkers();
    closed.join();
  }

  private void startSearch() {
    long before = hits();
    client.write(RespSocket.encode(List.of("VSIM", "k", "ELE", "e0", "TRUTH", "FILTER", FILTER)));
    Await.until("the search has begun", () -> hits() > before);
  }

  private long hits() {
    return Long.parseLong(requireNonNull(other.info("stats").get("keyspace_hits")));
  }
}
