package io.roostkv.testing;

import static java.util.Objects.requireNonNull;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A Roost cluster of processes that {@code bin/roost} has started and joined, as a user would. */
public final class LaunchedCluster implements ClusterFixture {
  private final Map<Integer, Program> nodes = new LinkedHashMap<>();
  private final List<Integer> primaries = new ArrayList<>();
  private final int replica = Program.freePort();

  public LaunchedCluster(Path folder) {
    try {
      Stream.generate(Program::freePort).limit(3).forEach(primaries::add);
      Stream.concat(primaries.stream(), Stream.of(replica))
          .forEach(port -> nodes.put(port, start(port, folder)));
      nodes.values().forEach(node -> node.awaitOutput("ready to accept"));
      tool(
          "create",
          address(primaries.get(0)),
          address(primaries.get(1)),
          address(primaries.get(2)));
      tool("add", address(replica), "--replica-of", address(primaries.get(0)));
    } catch (RuntimeException | AssertionError e) {
      close();
      throw e;
    }
  }

  @Override
  public List<Integer> primaries() {
    return List.copyOf(primaries);
  }

  @Override
  public void moveSlotOf(String key, int toPort) {
    int from =
        primaries.stream()
            .filter(port -> call(port, "EXISTS", key).type() != '-')
            .findAny()
            .orElseThrow();
    String slot = call(from, "CLUSTER", "KEYSLOT", key).number() + "";
    if (from != toPort) {
      assertEquals(
          "+OK",
          call(from, "CLUSTER", "MOVESLOTS", call(toPort, "CLUSTER", "MYID").toString(), slot, slot)
              .toString());
      Stream.concat(Stream.of(from), primaries.stream())
          .forEach(port -> awaitInfo(port, "cluster_slots_moving:0"));
    }
  }

  @Override
  public void killFirstPrimary() {
    requireNonNull(nodes.remove(primaries.get(0))).close();
  }

  @Override
  public void awaitFailover() {
    primaries.set(0, replica);
    primaries.forEach(port -> awaitInfo(port, "cluster_failovers:1"));
  }

  @Override
  public void close() {
    nodes.values().forEach(Program::close);
  }

  private void awaitInfo(int port, String field) {
    Await.until(
        port + " says " + field, () -> call(port, "CLUSTER", "INFO").toString().contains(field));
  }

  /** The lease is long, so that a busy machine causes no failover. */
  private static Program start(int port, Path folder) {
    return Program.start(
        Program.roost(
            "server",
            "--port",
            "" + port,
            "--cluster-enabled",
            "yes",
            "--cluster-port",
            "" + Program.freePort(),
            "--cluster-node-timeout",
            "6000",
            "--dir",
            folder.resolve("node" + port).toString(),
            "--requirepass",
            PASSWORD,
            "--metrics-port",
            "off",
            "--threads",
            "1"));
  }

  private static void tool(String... arguments) {
    Program.Ending ending =
        Program.run(
            Program.roost(
                Stream.of(Stream.of("cluster"), Stream.of(arguments), Stream.of("-a", PASSWORD))
                    .flatMap(words -> words)
                    .toArray(String[]::new)));
    assertEquals(0, ending.status(), ending.output());
  }

  private static String address(int port) {
    return "127.0.0.1:" + port;
  }
}
