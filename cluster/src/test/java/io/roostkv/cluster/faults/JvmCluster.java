package io.roostkv.cluster.faults;

import io.roostkv.cluster.faults.Fault.Need;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** A cluster of Roost nodes in this JVM, where a start takes milliseconds instead of seconds. */
final class JvmCluster extends RoostCluster {
  JvmCluster(Shape shape, Duration lease, String durability) {
    super(shape, lease, durability, Need.THIS_JVM);
  }

  @Override
  Node newNode(Path folder, Consumer<String> log) throws IOException {
    return new JvmNode(folder, this::releaseOf, this::settings, log);
  }

  /** These cost the least to set up and to keep idle. */
  @Override
  Map<String, String> settings(Node node) {
    var settings = new HashMap<>(super.settings(node));
    settings.putAll(Map.of("transport", "nio", "shards", "4"));
    return settings;
  }

  @Override
  Tool startTool(String arguments) {
    return new JvmTool(Release.CURRENT, List.of(arguments.split(" ", -1)));
  }
}
