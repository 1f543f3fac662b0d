package io.roostkv.cluster.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.bus.BusServer;
import io.roostkv.cluster.bus.Credentials;
import io.roostkv.cluster.topology.Address;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.Timing;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.config.ClusterSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.platform.Environment;
import io.roostkv.testing.Await;
import java.io.IOException;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Three Raft servers on real buses, without the rest of a node. */
@Tag("slow")
class RaftTest {
  private static final Environment MACHINE = Environment.system(InstantSource.system());
  private static final Timing TIMING = () -> Duration.ofSeconds(2);
  private static final List<String> IDS = List.of("a", "b", "c");

  @TempDir Path folder;
  private final Map<String, Raft> running = new HashMap<>();
  private final Map<String, BusServer> ports = new HashMap<>();
  private final List<BusClient> clients = new ArrayList<>();
  private Topology first;

  @BeforeEach
  void start() throws IOException {
    for (String id : IDS) {
      var config = new Config(Map.of("port", "0"));
      ports.put(id, new BusServer(config, null, MACHINE.ticker()));
      var run =
          new Run(
              1,
              new Address(
                  "127.0.0.1",
                  "",
                  config.get(ClusterSettings.PORT),
                  0,
                  config.get(ClusterSettings.PORT)),
              2000,
              true);
      first =
          first == null
              ? Topology.found("cluster", id, run)
              : new Change.Join(id, run, null).applyTo(first);
    }
    for (String id : IDS) {
      open(id);
    }
    Await.until(
        "all three vote",
        () -> {
          Raft leader = leader();
          leader.changeVoters(IDS).exceptionally(failure -> null).join();
          return leader.voters().equals(IDS);
        });
  }

  @AfterEach
  void stop() throws IOException {
    for (Raft raft : running.values()) {
      raft.close();
    }
    ports.values().forEach(BusServer::close);
    clients.forEach(BusClient::close);
  }

  @Test
  void aVoterThatWasDownWhileTheLogWasPurgedCatchesUpFromASnapshot() throws IOException {
    running.remove("c").close();
    Topology next = first.withVoters(IDS);
    commit(next);
    for (int i = 0; i < 1500; i++) {
      commit(null);
    }
    try (Stream<Path> files = Files.walk(folder.resolve("a"))) {
      assertThat(files.map(file -> file.getFileName().toString()))
          .anyMatch(name -> name.startsWith("log_"))
          .noneMatch(name -> name.startsWith("log_0-") || name.equals("log_inprogress_0"));
    }
    Raft returned = open("c");
    Await.until("it has the topology", () -> returned.newest(first).equals(next));

    for (String id : IDS) {
      running.remove(id).close();
    }
    assertEquals(next, open("c").newest(first));
  }

  @Test
  void whatWasDecidedInAnotherTermHasNoEffect() throws InterruptedException {
    Raft leader = leader();
    assertFalse(leader.commit(leader.leaderTerm() - 1, first.withVoters(IDS), null));
    commit(null);
    assertEquals(first, leader().newest(first));
  }

  @Test
  void aVoterWhoseLogHasFailedVotesAgainOnceItsDiskWorks() throws IOException {
    Path current;
    try (Stream<Path> files = Files.walk(folder.resolve("c"))) {
      current = files.filter(file -> file.endsWith("current")).findAny().orElseThrow();
    }
    Files.move(current, folder.resolve("away"));
    for (int i = 0; i < 1500; i++) {
      commit(null);
    } // Enough for a new segment, which it cannot create.
    Files.move(folder.resolve("away"), current);
    Topology next = first.withVoters(IDS);
    commit(next);
    Await.until(
        "it has the topology",
        () -> {
          running.get("c").restartIfDue();
          return running.get("c").newest(first).equals(next);
        });
  }

  @Test
  void aLeaderThatCannotFinishACommitLetsAnotherTakeOver() throws Exception {
    Raft stalled = leader();
    long term = stalled.leaderTerm();
    Field stateMachine = Raft.class.getDeclaredField("stateMachine");
    stateMachine.setAccessible(true);
    var commit = new FutureTask<>(() -> stalled.commit(term, null, null));
    // Its lock is what a snapshot holds while it waits for the disk.
    synchronized (stateMachine.get(stalled)) {
      new Thread(commit).start();
      Await.until(
          "another node leads",
          () ->
              running.values().stream()
                  .anyMatch(raft -> raft != stalled && raft.leaderTerm() > term));
    }
    commit.get();
    Topology next = first.withVoters(IDS);
    commit(next);
    Await.until("it follows", () -> stalled.newest(first).equals(next));
  }

  private Raft open(String id) throws IOException {
    var credentials = new Credentials("cluster", id, "secret");
    var bus = new BusClient(credentials, MACHINE, null);
    clients.add(bus);
    var raft = new Raft(id, MACHINE, folder.resolve(id), bus, () -> first, TIMING);
    running.put(id, raft);
    ports.get(id).stopServing();
    ports.get(id).serve(credentials, raft.handlers());
    return raft;
  }

  private Raft leader() {
    var found = new AtomicReference<Raft>();
    Await.until(
        "there is a leader",
        () -> {
          running.values().stream()
              .filter(raft -> raft.leaderTerm() != Raft.NOT_LEADING)
              .forEach(found::set);
          return found.get() != null;
        });
    return found.get();
  }

  private void commit(Topology topology) {
    Await.until(
        "it is committed",
        () -> {
          try {
            Raft leader = leader();
            return leader.commit(leader.leaderTerm(), topology, null);
          } catch (InterruptedException e) {
            throw new AssertionError(e);
          }
        });
  }
}
