package io.roostkv.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.cluster.cli.ClusterMain;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.ServerInstance;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.platform.Environment;
import io.roostkv.testing.Await;
import io.roostkv.testing.Program;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.net.SocketFactory;
import org.apache.commons.io.function.Uncheck;

/** Nodes in this JVM, numbered from 0, which keep their ports and folders over a restart. */
public final class TestCluster implements AutoCloseable {
  private final Path folder;
  private final List<Map<String, String>> settings = new ArrayList<>();
  private final Map<Integer, ServerInstance> running = new ConcurrentHashMap<>();
  private final List<NodeDisk> disks = new ArrayList<>();

  private SocketFactory sockets = SocketFactory.getDefault();

  /** Starts nodes that are in no cluster yet, with settings as in "a=b c=d". */
  public TestCluster(Path folder, int nodes, String shared) {
    this.folder = folder;
    IntStream.range(0, nodes).forEach(node -> addNode(shared));
  }

  /** Nodes 0 to {@code primaries - 1} are primaries, and the next ones their replicas in turn. */
  public static TestCluster create(Path folder, int primaries, int replicasEach, String shared) {
    var cluster = new TestCluster(folder, primaries * (1 + replicasEach), shared);
    cluster.toolSucceeds(
        "create --replicas "
            + replicasEach
            + IntStream.range(0, cluster.settings.size())
                .mapToObj(node -> " #" + node)
                .collect(Collectors.joining()));
    return cluster;
  }

  public int addNode(String extra) {
    int node = settings.size();
    var own =
        new HashMap<>(
            Map.of(
                "cluster-enabled",
                "yes",
                "port",
                "" + Program.freePort(),
                "cluster-port",
                "" + Program.freePort(),
                "dir",
                folder(node).toString(),
                "metrics-port",
                "off",
                "threads",
                "1",
                "shards",
                "16"));
    Stream.of(extra.split(" ", -1))
        .filter(pair -> !pair.isEmpty())
        .forEach(pair -> own.put(pair.split("=", 2)[0], pair.split("=", 2)[1]));
    settings.add(own);
    disks.add(new NodeDisk());
    start(node);
    return node;
  }

  public void start(int node) {
    Environment real = Environment.system(InstantSource.system());
    var server =
        new ServerInstance(
            new Config(settings.get(node)),
            new Environment(
                real.clock(), real.ticker(), disks.get(node).over(real.disk()), sockets));
    server.start();
    running.put(node, server);
  }

  /** Applies to the nodes that start from here on. */
  void connectThrough(SocketFactory factory) {
    sockets = factory;
  }

  public void setDiskFull(int node, boolean full) {
    disks.get(node).setFull(full);
  }

  public void stop(int node) {
    running.remove(node).close();
  }

  /** Stops a node as SIGTERM does. */
  public void terminate(int node) {
    running.get(node).shutDown("default");
    stop(node);
  }

  /** Changes what a node's next start is given. Null leaves the setting out. */
  public void configure(int node, String setting, String value) {
    settings.get(node).compute(setting, (name, old) -> value);
  }

  /** The file to which a node appends its writes. */
  public Path aof(int node) throws IOException {
    List<Path> increments = Folders.find(folder(node), ".*incr.aof");
    return increments.get(increments.size() - 1);
  }

  public long syncedAofBytes(int node) throws IOException {
    return disks.get(node).syncedBytes(aof(node));
  }

  /**
   * Cuts the power of some idle nodes.
   *
   * @param keptBytes for each of them, how much of its AOF has reached the disk, if that is more
   *     than it has synced
   */
  public void cutPower(Map<Integer, Long> keptBytes) throws IOException {
    var left = new HashMap<Path, byte[]>();
    for (int node : keptBytes.keySet()) {
      for (Path file : Folders.find(folder(node), "complete.json|aof-end")) {
        left.put(file, Files.readAllBytes(file));
      }
      long bytes = Math.max(keptBytes.get(node), syncedAofBytes(node));
      left.put(aof(node), Arrays.copyOf(Files.readAllBytes(aof(node)), (int) bytes));
    }
    for (int node : keptBytes.keySet()) {
      stop(node);
      disks.get(node).reboot();
      Files.deleteIfExists(folder(node).resolve("dump.rdb"));
    }
    for (Map.Entry<Path, byte[]> file : left.entrySet()) {
      Files.write(file.getKey(), file.getValue());
    }
  }

  public Topology topology(int node) {
    return Uncheck.get(
        () -> Json.decode(say(node, "CLUSTER TOPOLOGY").getBytes(UTF_8), Topology.class));
  }

  /** Stops a node, and deletes all but its identity. */
  public void stopAndLoseData(int node) throws IOException {
    stop(node);
    try (Stream<Path> files = Files.walk(folder(node))) {
      for (Path file :
          files
              .filter(Files::isRegularFile)
              .filter(file -> !file.startsWith(folder(node).resolve("cluster")))
              .toList()) {
        Files.delete(file);
      }
    }
  }

  public int metricsPort(int node) {
    return running.get(node).config().get(Settings.METRICS_PORT).orElseThrow();
  }

  public Path folder(int node) {
    return folder.resolve("node" + node);
  }

  public int setting(int node, String port) {
    return Integer.parseInt(settings.get(node).get(port));
  }

  public int port(int node) {
    return setting(node, settings.get(node).get("port").equals("0") ? "tls-port" : "port");
  }

  public String address(int node) {
    return "127.0.0.1:" + port(node);
  }

  public RespSocket connect(int node) {
    return new RespSocket(port(node));
  }

  public String say(int node, String words) {
    try (RespSocket client = connect(node)) {
      return client.say(words);
    }
  }

  /** Follows MOVED, starting from any running node. */
  public Reply ask(String... command) {
    for (int port = port(running.keySet().iterator().next()); ; ) {
      try (var client = new RespSocket(port)) {
        Reply reply = client.call(command);
        if (!reply.toString().startsWith("-MOVED")) {
          return reply;
        }
        port = Integer.parseInt(reply.text().substring(reply.text().lastIndexOf(':') + 1));
      }
    }
  }

  public String id(int node) {
    return say(node, "CLUSTER MYID");
  }

  /** A field of CLUSTER INFO, without its prefix. */
  public String info(int node, String field) {
    return say(node, "CLUSTER INFO")
        .lines()
        .filter(line -> line.startsWith("cluster_" + field + ":"))
        .findAny()
        .orElseThrow()
        .split(":", 2)[1];
  }

  public boolean isPrimary(int node) {
    return say(node, "CLUSTER NODES").contains("myself,master");
  }

  public void awaitWhole() {
    Await.until(
        "all nodes are in sync",
        () ->
            running.keySet().stream()
                .allMatch(
                    node ->
                        say(node, "CLUSTER NODES").lines().count() == 1
                            || Stream.of(
                                    "state:ok",
                                    "nodes_failed:0",
                                    "nodes_out_of_sync:0",
                                    "slots_moving:0")
                                .allMatch(say(node, "CLUSTER INFO")::contains)));
  }

  /** Waits until a key is served, and fails if it has any other value meanwhile. */
  public void awaitValue(String key, String value) {
    Await.until(
        "the key is served",
        () -> {
          String reply = ask("GET", key).toString();
          assertThat(reply).matches(value + "|-CLUSTERDOWN.*");
          return reply.equals(value);
        });
  }

  /** Runs {@code roost cluster}, with #2 standing for the address of node 2. */
  public Program.Ending tool(String words) {
    var output = new StringWriter();
    var writer = new PrintWriter(output, true);
    String expanded =
        Pattern.compile("#(\\d+)")
            .matcher(words)
            .replaceAll(node -> address(Integer.parseInt(node.group(1))));
    return new Program.Ending(
        ClusterMain.run(writer, writer, expanded.split(" ", -1)), output.toString());
  }

  public String toolSucceeds(String words) {
    Program.Ending ending = tool(words);
    assertEquals(0, ending.status(), ending.output());
    return ending.output();
  }

  public String toolRefuses(String words) {
    Program.Ending ending = tool(words);
    assertEquals(1, ending.status(), ending.output());
    return ending.output();
  }

  @Override
  public void close() {
    running.values().stream()
        .map(server -> CompletableFuture.runAsync(server::close, task -> new Thread(task).start()))
        .toList()
        .forEach(CompletableFuture::join);
  }
}
