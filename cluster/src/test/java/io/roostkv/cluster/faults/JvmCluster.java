package io.roostkv.cluster.faults;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import io.roostkv.cluster.faults.Fault.Need;
/** A cluster of Roost nodes in this JVM, where a start takes milliseconds instead of seconds. */
final class JvmCluster extends RoostCluster {
  private static final Duration LEASE = Duration.ofMillis(Long.getLong("cluster.lease", 1000));

  JvmCluster(Shape shape, String durability) {
    super(shape, LEASE, durability, Need.THIS_JVM);
  }

  @Override
  Node newNode(Path folder, Consumer<String> log) throws IOException {
    return new JvmNode(folder, this::releaseOf, this::settings, log);
  }

  @Override
  Tool startTool(String arguments) {
    return new JvmTool(Release.CURRENT, List.of(arguments.split(" ", -1)));
  }

  @Override
  public void close() {
    super.close();
    nodes().forEach(node -> Plug.remove(Set.of(node.port(), node.clusterPort())));
  }
}
