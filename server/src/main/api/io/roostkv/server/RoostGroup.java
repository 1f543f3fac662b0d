package io.roostkv.server;

import io.roostkv.server.spi.Blueprint;
import io.roostkv.server.spi.ServerControl;
import io.roostkv.server.spi.ServerFactory;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Servers in this JVM that work together: a primary with its replicas, or a cluster. {@link
 * RoostServer.Builder} starts one.
 */
public final class RoostGroup implements AutoCloseable {
  private static final int MAX_SERVERS = 64;
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final Duration POLL = Duration.ofMillis(1);

  private final List<RoostServer> servers = new ArrayList<>();
  private @Nullable Path temporaryFolder;

  private RoostGroup() {}

  static RoostGroup startWithReplicas(Blueprint blueprint, int replicas) {
    check(blueprint, 1, replicas);
    return assemble(
        group -> {
          Blueprint member = withMasterauth(blueprint);
          RoostServer primary = group.add(member);
          for (int i = 0; i < replicas; i++) {
            group.add(member.with("replicaof", primary.host() + " " + primary.port()));
          }
        });
  }

  static RoostGroup startCluster(Blueprint blueprint, int primaries, int replicasEach) {
    check(blueprint, primaries, replicasEach);
    return assemble(
        group -> {
          Blueprint node = blueprint.with("cluster-enabled", "yes");
          if (dirOf(node).isEmpty()) {
            node = node.with("dir", group.newTemporaryFolder().toString());
          }
          for (int i = 0; i < primaries * (1 + replicasEach); i++) {
            group.add(node);
          }
          ServerFactory.INSTANCE.formCluster(group.uris(), replicasEach);
        });
  }

  /** All of them, in a fixed order in which the first primaries come first. */
  public List<RoostServer> servers() {
    return List.copyOf(servers);
  }

  /** The addresses of {@link #servers}, which a cluster's client takes as its seeds. */
  public List<URI> uris() {
    return servers.stream().map(RoostServer::uri).toList();
  }

  /** The servers that are primaries now, or were when they stopped. */
  public List<RoostServer> primaries() {
    return where(position -> position.primaryPort().isEmpty());
  }

  /** The servers that are replicas now, or were when they stopped. */
  public List<RoostServer> replicas() {
    return where(position -> position.primaryPort().isPresent());
  }

  /**
   * The first of the {@link #primaries}.
   *
   * @throws IllegalStateException if there is none, as in the middle of a failover
   */
  public RoostServer primary() {
    return primaries().stream()
        .findFirst()
        .orElseThrow(() -> new IllegalStateException("no server is a primary now"));
  }

  /**
   * Waits until every running replica has the writes that its primary has by now.
   *
   * @throws IllegalStateException if one has not caught up after 30 seconds
   */
  public void awaitReplication() {
    var targets = new HashMap<Integer, ServerControl.Position>();
    servers.forEach(server -> targets.put(server.port(), server.control.position()));
    long start = System.nanoTime();
    for (RoostServer server : servers) {
      while (isBehind(server.control.position(), targets)) {
        if (Thread.currentThread().isInterrupted()
            || System.nanoTime() - start > PATIENCE.toNanos()) {
          throw new IllegalStateException(
              "the replica on port " + server.port() + " has not caught up with its primary");
        }
        LockSupport.parkNanos(POLL.toNanos());
      }
    }
  }

  /** {@linkplain RoostServer#advance Advances} every server's clock. */
  public void advance(Duration time) {
    servers.forEach(server -> server.advance(time));
  }

  /** {@linkplain RoostServer#reset Resets} every server, and waits for the replicas. */
  public void reset() {
    servers.forEach(RoostServer::reset);
    awaitReplication();
  }

  /** Closes every server, and deletes the folder that a cluster without a {@code dir} has used. */
  @Override
  public void close() {
    try {
      closeAll();
    } finally {
      deleteTemporaryFolder();
    }
  }

  /** They close side by side, as a cluster's last nodes would wait in vain for the first ones. */
  private void closeAll() {
    var failures = new ConcurrentLinkedQueue<Throwable>();
    List<Thread> closing =
        servers.stream().map(server -> new Thread(server::close, "roost-close")).toList();
    for (Thread thread : closing) {
      thread.setUncaughtExceptionHandler((failed, cause) -> failures.add(cause));
      thread.start();
    }
    try {
      for (Thread thread : closing) {
        thread.join();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      failures.add(e);
    }
    if (!failures.isEmpty()) {
      throw new IllegalStateException("a server has not closed cleanly", failures.peek());
    }
  }

  private static void check(Blueprint blueprint, int primaries, int replicasEach) {
    if (primaries < 1 || replicasEach < 0 || primaries * (1L + replicasEach) > MAX_SERVERS) {
      throw new IllegalArgumentException(
          "a group needs a primary, and has at most " + MAX_SERVERS + " servers");
    }
    for (String setting :
        List.of("port", "tls-port", "metrics-port", "cluster-port", "unixsocket")) {
      if (!List.of("0", "off", "").contains(blueprint.settings().getOrDefault(setting, ""))) {
        throw new IllegalArgumentException(
            "the servers of a group cannot share one " + setting + ", so leave it out");
      }
    }
  }

  private static RoostGroup assemble(Consumer<RoostGroup> steps) {
    var group = new RoostGroup();
    try {
      steps.accept(group);
      group.awaitReplication();
      return group;
    } catch (RuntimeException | Error e) {
      try (group) {
        throw e;
      }
    }
  }

  private static Blueprint withMasterauth(Blueprint blueprint) {
    Map<String, String> settings = blueprint.settings();
    return blueprint.with(
        "masterauth",
        settings.getOrDefault("masterauth", settings.getOrDefault("requirepass", "")));
  }

  private static String dirOf(Blueprint blueprint) {
    return blueprint.settings().getOrDefault("dir", "");
  }

  /** Starts a server. If the group has a {@code dir}, the server gets a numbered folder in it. */
  private RoostServer add(Blueprint blueprint) {
    String dir = dirOf(blueprint);
    var server =
        new RoostServer(
            dir.isEmpty()
                ? blueprint
                : blueprint.with("dir", Path.of(dir, "" + (servers.size() + 1)).toString()));
    servers.add(server);
    return server;
  }

  private List<RoostServer> where(Predicate<ServerControl.Position> test) {
    return servers.stream().filter(server -> test.test(server.control.position())).toList();
  }

  /** A replica whose primary is not running has nothing to wait for. */
  private static boolean isBehind(
      ServerControl.Position at, Map<Integer, ServerControl.Position> primaries) {
    ServerControl.Position target = primaries.get(at.primaryPort().orElse(0));
    return target != null
        && target.isRunning()
        && at.isRunning()
        && (!at.isLinkUp() || at.offset() < target.offset());
  }

  private Path newTemporaryFolder() {
    try {
      temporaryFolder = Files.createTempDirectory("roost-cluster-");
      return temporaryFolder;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void deleteTemporaryFolder() {
    if (temporaryFolder != null) {
      ServerFactory.INSTANCE.deleteFolder(temporaryFolder);
      temporaryFolder = null;
    }
  }
}
