package io.roostkv.server.fault;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.fault.Ledger.Counter;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Sends random requests to random nodes, and holds every answer to the {@link Ledger}. */
final class Client {
  private static final Counter[] COUNTERS = Counter.values();

  private final List<Node> nodes;
  private final int[] primaries;
  private final Ledger ledger;
  private final RandomGenerator random;
  private long answers;

  Client(List<Node> nodes, int[] primaries, Ledger ledger, RandomGenerator random) {
    this.nodes = nodes;
    this.primaries = primaries;
    this.ledger = ledger;
    this.random = random;
  }

  /** Returns the number of answers that it has checked. */
  long run(BooleanSupplier goOn, boolean writes) {
    while (goOn.getAsBoolean()) {
      int node = writes ? 0 : random.nextInt(nodes.size());
      int port = nodes.get(node).port();
      try (var socket = new RespSocket(port)) {
        // A restarted node may have got the port of another.
        for (int i = 0; i < 40 && nodes.get(node).port() == port && goOn.getAsBoolean(); i++) {
          if (writes) {
            write(socket);
          } else {
            read(node, socket);
          }
          LockSupport.parkNanos(500_000);
        }
      } catch (UncheckedIOException hungUp) {
        LockSupport.parkNanos(3_000_000);
      }
    }
    return answers;
  }

  void readAll(int node) {
    try (RespSocket socket = nodes.get(node).connect()) {
      Stream.of(COUNTERS)
          .forEach(counter -> assertTrue(ask(node, socket, counter, counter.read) >= 0));
    }
  }

  private void read(int node, RespSocket socket) {
    if (random.nextInt(4) > 0) {
      Counter counter = COUNTERS[random.nextInt(COUNTERS.length)];
      ask(node, socket, counter, counter.read);
    } else {
      Reply twins = socket.call("MGET", "twin:1", "twin:2");
      if (twins.type() == '*') {
        assertEquals(twins.get(0).text(), twins.get(1).text(), "half of a transaction");
      }
    }
  }

  private void write(RespSocket socket) {
    Counter counter = COUNTERS[random.nextInt(COUNTERS.length)];
    switch (random.nextInt(14)) {
      case 0 -> pipeline(socket, "MULTI", "INCR twin:1", "PUBLISH news x", "INCR twin:2", "EXEC");
      case 1 -> pipeline(socket, "SELECT 3", "PUBLISH news x", "INCR elsewhere", "SELECT 0");
      case 2 -> socket.say("SET brief:" + random.nextInt(50) + " v PX " + random.nextInt(1, 2000));
      case 3 ->
          socket.say("SET filler:" + random.nextInt(20) + " " + "f".repeat(random.nextInt(20_000)));
      case 4, 5, 6 -> awaitReplicas(socket, counter);
      default -> raise(socket, counter);
    }
  }

  private long raise(RespSocket socket, Counter counter) {
    if (!counter.raise.contains("?")) {
      return ask(0, socket, counter, counter.raise);
    }
    socket.say(counter.raise.replace("?", "" + random.nextLong()));
    return ask(0, socket, counter, counter.read);
  }

  private void awaitReplicas(RespSocket socket, Counter counter) {
    long value = raise(socket, counter);
    int[] direct = IntStream.range(0, nodes.size()).filter(node -> primaries[node] == 0).toArray();
    if (value >= 0 && socket.say("WAIT " + direct.length + " 100").equals(":" + direct.length)) {
      IntStream.of(direct).forEach(replica -> ledger.record(replica, counter, value));
    }
  }

  /** The counter's value, or -1 for a refusal. */
  private long ask(int node, RespSocket socket, Counter counter, String command) {
    long floor = ledger.floor(node, counter);
    Reply reply = socket.call(command.split(" ", -1));
    if (reply.type() == '-') {
      assertThat(reply.text()).matches("(MISCONF|LOADING|ERR The server is shutting down).*");
      return -1;
    }
    long value = reply.text() == null ? 0 : reply.number();
    assertThat(value).as("%s on node %d", command, node).isGreaterThanOrEqualTo(floor);
    ledger.record(node, counter, value);
    answers++;
    return value;
  }

  private static void pipeline(RespSocket socket, String... commands) {
    socket.pipeline(Stream.of(commands).map(line -> List.of(line.split(" ", -1))).toList());
  }
}
