package io.roostkv.cluster.faults;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A node in the test's JVM, whose machine can also lose power.
 *
 * <p>Threads cannot be killed, so a crash has two steps. {@link #halt} takes the server's links,
 * clients and disk away at one instant. {@link #clearAway} then closes the server, which can tell
 * nobody, and puts its folder back as it was at that instant.
 */
final class JvmNode extends Node {
  /** What stands for one process, from its start to its end. */
  private record Life(
      Embedded.Server server,
      CompletableFuture<?> ended,
      PartitionedSocketFactory sockets,
      Plug plug,
      CrashableDisk.Mount mount,
      LogCapture.Source log) {}

  private final Function<Node, Release> release;
  private final Function<Node, Map<String, String>> settings;
  private final Consumer<String> log;
  private final CrashableDisk disk;
  private @Nullable Life life;
  private @Nullable FolderImage remains;

  JvmNode(
      Path parent,
      Function<Node, Release> release,
      Function<Node, Map<String, String>> settings,
      Consumer<String> log)
      throws IOException {
    super(parent);
    this.release = release;
    this.settings = settings;
    this.log = log;
    disk = new CrashableDisk(folder());
  }

  /** Cuts the power of all these nodes, within milliseconds of each other. */
  static void cutPower(List<Node> nodes, Random random) {
    List<JvmNode> machines = nodes.stream().map(JvmNode.class::cast).toList();
    machines.forEach(node -> node.halt(Plug::darken, () -> node.disk.cutPower(random)));
    Node.onAllAtOnce(machines, JvmNode::clearAway);
  }

  /** See {@link CrashableDisk#stallSyncs}. */
  void stallSyncs() {
    disk.stallSyncs();
  }

  @Override
  void start() {
    var sockets = new PartitionedSocketFactory();
    Plug plug = Plug.insert(Set.of(port(), clusterPort()), sockets);
    CrashableDisk.Mount mount = disk.mount();
    var source = new LogCapture.Source(line -> log.accept("    " + port() + " " + line));
    Embedded.Server server =
        release.apply(this).embedded().newServer(settings.apply(this), mount, sockets);
    life = new Life(server, source.run(server::run), sockets, plug, mount, source);
  }

  @Override
  void kill() {
    checkAlive();
    crash();
  }

  @Override
  void terminate() {
    checkAlive();
    life.log.run(() -> life.server.shutDown("default")).join();
    life.plug.pull();
    life = null;
  }

  @Override
  void cut(Set<Integer> ports) {
    life.sockets.cut(ports);
  }

  @Override
  void checkAlive() {
    if (life.ended.isDone()) {
      throw new AssertionError(
          this + " has ended", life.ended.handle((done, failure) -> failure).join());
    }
  }

  @Override
  public void close() {
    if (life != null) {
      crash();
    }
    Plug.remove(Set.of(port(), clusterPort()));
  }

  private void crash() {
    halt(Plug::pull, disk::killProcess);
    clearAway();
  }

  private void halt(Consumer<Plug> disconnect, Supplier<FolderImage> stopDisk) {
    // This lock holds up every file operation, so none ends after the links have gone.
    synchronized (disk) {
      disconnect.accept(life.plug);
      life.log.mute();
      remains = stopDisk.get();
    }
  }

  private void clearAway() {
    Life halted = life;
    life = null;
    halted.log.run(halted.server::abandon).join();
    remains.restore();
    remains = null;
  }
}
