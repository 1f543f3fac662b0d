package io.roostkv.server.cli;

import static io.roostkv.server.cli.TrainingRun.exchange;
import static io.roostkv.server.cli.TrainingRun.words;

import io.roostkv.server.ServerInstance;
import io.roostkv.server.cluster.ClusterModule;
import io.roostkv.server.config.ClusterSettings;
import io.roostkv.server.config.Settings;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.file.PathUtils;

/**
 * Like {@link TrainingRun}, for the cache of a cluster's node. It forms a cluster of a primary and
 * a replica on loopback, and restarts that, since a restart is when the time to start matters most.
 */
public final class NodeTrainingRun {
  private static final int NODES = 2;
  private static final Duration PAUSE = Duration.ofMillis(20);
  private static final int MAX_PAUSES = 3000;

  /** With port 0, a node takes a free one. */
  private record Node(Path folder, int port, int busPort) {
    ServerInstance start() {
      var flags = new ArrayList<>(List.of("--dir", folder.toString()));
      String others =
          "--cluster-enabled yes --threads 1 --metrics-port 0 --port %s --cluster-port %s";
      flags.addAll(List.of(others.formatted(port, busPort).split(" ", -1)));
      return ServerMain.start(
          ServerMain.configure(new ServerArguments(flags, Map.of()), new Preloader()));
    }
  }

  private NodeTrainingRun() {}

  public static void main(String[] arguments) throws IOException, InterruptedException {
    TrainingRun.main(arguments);
    Path folder = Files.createTempDirectory("roost-training");
    try {
      var nodes = new ArrayList<Node>();
      for (int node = 0; node < NODES; node++) {
        nodes.add(new Node(folder.resolve("node" + node), 0, 0));
      }
      run(run(nodes));
    } finally {
      PathUtils.deleteDirectory(folder);
    }
  }

  /** Starts the nodes, has them serve a write and stops them. Returns them with their ports. */
  private static List<Node> run(List<Node> nodes) throws IOException, InterruptedException {
    var servers = new ArrayList<ServerInstance>();
    var started = new ArrayList<Node>();
    try {
      for (Node node : nodes) {
        ServerInstance server = node.start();
        servers.add(server);
        started.add(
            new Node(
                node.folder,
                server.config().get(Settings.PORT),
                server.config().get(ClusterSettings.PORT)));
      }
      if (!started.equals(nodes)) {
        List<URI> uris =
            started.stream().map(node -> URI.create("redis://127.0.0.1:" + node.port)).toList();
        ClusterModule.load().form(uris, NODES - 1);
      }
      use(started.get(0).port);
      return started;
    } finally {
      servers.forEach(ServerInstance::close);
    }
  }

  private static void use(int port) throws IOException, InterruptedException {
    byte[] requests = words("SET k v EX 100", "GET k", "CLUSTER INFO", "CLUSTER SLOTS", "QUIT");
    for (int pauses = 0; exchange(port, requests).startsWith("-"); pauses++) {
      if (pauses == MAX_PAUSES) {
        throw new IOException("the cluster does not serve");
      }
      Thread.sleep(PAUSE.toMillis());
    }
  }
}
