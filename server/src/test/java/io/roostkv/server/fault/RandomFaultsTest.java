package io.roostkv.server.fault;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.LogCapture;
import io.roostkv.server.Servers;
import io.roostkv.server.fault.SimulatedDisk.Operation;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * A primary and two replicas under concurrent clients, while their disks, clocks and links fail and
 * they restart at random steps. The seed fixes the faults, but not how threads interleave. {@code
 * -Dfaults.seeds=N} makes a longer run, from {@code -Dfaults.first=N} on.
 */
@Timeout(240)
@Tag("slow")
class RandomFaultsTest {
  private static final int STEPS = 16;
  private static final int WRITERS = 3;
  private static final int READERS = 2;
  // A base, an increment and a manifest. Each crash since the last rewrite may add an increment.
  private static final int FILES_AT_REST = 3;

  private final List<Node> nodes = new ArrayList<>();
  private final List<String> story = new ArrayList<>();
  private final int[] restarts = new int[3];
  @AutoClose private final LogCapture log = new LogCapture();
  private SplittableRandom random;
  private Client checker;

  static LongStream seeds() {
    long first = Long.getLong("faults.first", 1);
    return LongStream.range(first, first + Long.getLong("faults.seeds", 8));
  }

  @AfterEach
  void stopAll() {
    nodes.forEach(Node::close);
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void nothingToldIsUndoneReplicasEndEqualAndNothingPilesUp(long seed) {
    random = new SplittableRandom(seed);
    int[] primaries = {-1, 0, random.nextInt(2)};
    for (int primary : primaries) {
      nodes.add(new Node(randomSettings(), primary < 0 ? null : nodes.get(primary)).start());
    }
    try (RespSocket client = nodes.get(0).connect()) {
      client.say(Servers.largeHash("large-hash", 4200, "v"));
      client.say("SETRANGE large-string 100000 x");
    }
    var ledger = new Ledger(primaries);
    checker = new Client(nodes, primaries, ledger, random.split());
    var running = new AtomicBoolean(true);
    var clients = new ArrayList<CompletableFuture<Long>>();
    for (int i = 0; i < WRITERS + READERS; i++) {
      var client = new Client(nodes, primaries, ledger, random.split());
      boolean writes = i < WRITERS;
      clients.add(
          CompletableFuture.supplyAsync(() -> client.run(running::get, writes), Threads.OWN));
    }
    try {
      try {
        Await.until("the clients are at work", () -> ledger.floor(0, Ledger.Counter.STRING) > 0);
        IntStream.range(0, STEPS).forEach(step -> step());
      } finally {
        running.set(false);
        nodes.forEach(this::heal);
      }
      assertThat(clients.stream().map(CompletableFuture::join))
          .as("the answers that each client has checked")
          .allMatch(answers -> answers > 0);
      checkEnd();
    } catch (RuntimeException | AssertionError e) {
      throw new AssertionError(
          "seed " + seed + " after " + story + ", with the log " + log.lines(), e);
    }
  }

  private String randomSettings() {
    return "shards="
        + (1 << random.nextInt(7))
        + " threads="
        + random.nextInt(2, 7)
        + " transport="
        + (random.nextBoolean() ? "auto" : "nio")
        + " repl-backlog-size="
        + (16 << random.nextInt(8))
        + "kb"
        + " auto-aof-rewrite-min-size="
        + (128 << random.nextInt(5))
        + "kb"
        + " shutdown-timeout="
        + random.nextInt(3);
  }

  private void step() {
    int index = random.nextInt(nodes.size());
    Node node = nodes.get(index);
    Operation operation =
        List.of(Operation.values()).get(random.nextInt(Operation.values().length));
    SplittableRandom own = random.split();
    Map<String, Runnable> faults = new LinkedHashMap<>();
    faults.put("fail " + operation, () -> node.disk().failIf((each, path) -> each == operation));
    faults.put("fail now and then", () -> node.disk().failIf((each, path) -> own.nextInt(12) == 0));
    faults.put("stall " + operation, () -> node.disk().stallIf((each, path) -> each == operation));
    faults.put("fill", () -> node.disk().leaveRoomFor(1L << own.nextInt(19)));
    faults.put("cut link", node.link()::cut);
    faults.put("stall link", () -> node.link().stallAfter(own.nextInt(100_000)));
    faults.put(
        "move clock", () -> node.clock().advance(Duration.ofMillis(own.nextLong(-3000, 6000))));
    faults.put("rewrite", () -> tell(node, "BGREWRITEAOF"));
    faults.put("save", () -> tell(node, "BGSAVE"));
    faults.put("cut power", () -> restart(index, () -> node.cutPower(own)));
    faults.put("kill", () -> restart(index, node::kill));
    faults.put("stop", () -> restart(index, () -> heal(node).stop()));
    for (int i = 0; i < 3; i++) {
      faults.put("cut power during an fsync " + i, () -> cutPowerDuringSync(index, own));
    }
    int choice = random.nextInt(faults.size() + 6);
    if (choice < faults.size()) {
      String name = List.copyOf(faults.keySet()).get(choice);
      story.add(index + ": " + name);
      faults.get(name).run();
    } else {
      story.add(index + ": heal");
      heal(node);
    }
    LockSupport.parkNanos(random.nextLong(25_000_000));
  }

  /** The likeliest way to lose a write. The node is read before a primary can make up for it. */
  private void cutPowerDuringSync(int index, RandomGenerator own) {
    Node node = heal(nodes.get(index));
    node.disk().stallIf((operation, path) -> operation == Operation.SYNC);
    LockSupport.parkNanos(own.nextLong(40_000_000));
    node.link().cut();
    restart(index, () -> node.cutPower(own));
    checker.readAll(index);
    node.link().heal();
  }

  private void restart(int index, Runnable end) {
    end.run();
    restarts[index]++;
    nodes.get(index).start();
  }

  private Node heal(Node node) {
    node.disk().heal();
    node.link().heal();
    return node;
  }

  /** Without waiting for the reply, which a stalled disk may hold up. */
  private static void tell(Node node, String command) {
    try (RespSocket client = node.connect()) {
      client.write(command + "\r\n");
    }
  }

  private void checkEnd() {
    Node primary = nodes.get(0);
    // So that every brief key has expired on every node, wherever its clock stands.
    nodes.forEach(node -> node.clock().advance(Duration.ofDays(1)));
    Await.until(
        "writes are accepted", () -> retrying(() -> primary.say("SET end 1").equals("+OK")));
    for (Node node : nodes) {
      Await.until("all has arrived", () -> retrying(() -> node.say("GET end").equals("1")));
      Await.until("the node is at rest", () -> isAtRest(node));
    }
    Map<String, String> contents = Servers.contents(primary.port());
    for (int index = 0; index < nodes.size(); index++) {
      Node node = nodes.get(index);
      checker.readAll(index);
      assertEquals(contents, Servers.contents(node.port()), "node " + index);
      assertThat(node.disk().fileNames().stream().filter(name -> !name.equals("dump.rdb")))
          .hasSizeLessThanOrEqualTo(FILES_AT_REST + restarts[index]);
      assertThat(node.link().openSockets()).isLessThanOrEqualTo(1);
    }
    assertThat(log.bugs()).isEmpty();
    assertThat(log.lines()).hasSizeLessThan(200 + 10 * STEPS);

    Node replica = nodes.get(2);
    replica.link().cut();
    replica.cutPower(random).start();
    assertEquals(contents, Servers.contents(replica.port()), "a replica's own files");
    replica.link().heal();
    assertEquals("+OK", primary.say("FLUSHALL"));
    nodes.forEach(node -> node.await("used_memory", "0"));
  }

  /** It has mended its AOF, and has only that open. */
  private static boolean isAtRest(Node node) {
    try (RespSocket client = node.connect()) {
      Map<String, String> info = client.info("persistence");
      if (info.get("aof_last_bgrewrite_status").equals("err")) {
        client.say("BGREWRITEAOF");
        return false;
      }
      return info.get("aof_rewrite_in_progress").equals("0") && node.disk().openFiles() == 1;
    }
  }

  private static boolean retrying(BooleanSupplier condition) {
    try {
      return condition.getAsBoolean();
    } catch (UncheckedIOException hungUp) {
      return false;
    }
  }
}
