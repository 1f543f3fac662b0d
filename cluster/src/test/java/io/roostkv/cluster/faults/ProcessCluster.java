package io.roostkv.cluster.faults;

import io.roostkv.cluster.cli.ClusterMain;
import io.roostkv.cluster.faults.Fault.Need;
import io.roostkv.testing.Program;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** A cluster of Roost nodes, each a JVM that runs {@link RoostNodeMain}. */
final class ProcessCluster extends RoostCluster {
  ProcessCluster(Shape shape, String durability) {
    super(shape, DEFAULT_LEASE, durability, Need.PROCESSES);
  }

  @Override
  Node newNode(Path folder, Consumer<String> log) throws IOException {
    return new ProcessNode(
        folder,
        node ->
            java(
                releaseOf(node),
                RoostNodeMain.class,
                settings(node).entrySet().stream()
                    .map(setting -> setting.getKey() + "=" + setting.getValue())
                    .toList()));
  }

  @Override
  Tool startTool(String arguments) {
    List<String> command =
        java(Release.CURRENT, ClusterMain.class, List.of(arguments.split(" ", -1)));
    return Tool.of(new Program(new ProcessBuilder(command)));
  }

  private static List<String> java(Release release, Class<?> main, List<String> arguments) {
    var command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-ea",
                "-Xmx192m",
                "-XX:MaxDirectMemorySize=512m",
                "-XX:+UseSerialGC",
                // The optimizing compiler would take the cores from the other nodes at each
                // restart.
                "-XX:TieredStopAtLevel=1",
                "-cp",
                release.classPath(),
                main.getName()));
    command.addAll(arguments);
    return command;
  }
}
