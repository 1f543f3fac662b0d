package io.roostkv.dist;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.config.Version;
import io.roostkv.testing.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The archive, unpacked under a path with a space and an accent, and run through a relative link in
 * an ASCII locale.
 */
@Tag("slow")
class ArchiveIT {
  @TempDir private static Path scratch;
  private static Path link;

  @BeforeAll
  static void unpack() throws IOException {
    // Through a shell, as this JVM's own locale may not be able to name the folder.
    String script =
        "folder=$(printf 'mes programm\\303\\251s') && mkdir \"$1/$folder\" && tar -xzf target/$2.tar.gz -C \"$1/$folder\""
            + " && ln -s \"$folder/$2/bin/roost\" \"$1/roost\" && ln -s \"$folder/$2\" \"$1/home\"";
    assertEquals(
        new Program.Ending(0, ""),
        Program.run("sh", "-c", script, "unpack", scratch.toString(), "roost-" + Version.ROOST));
    link = scratch.resolve("roost");
  }

  /**
   * The JDK that runs the tests, and JDK 25 if it is installed where Debian or GitHub Actions put
   * it.
   */
  static Stream<String> jdks() {
    return Stream.of(
            System.getProperty("java.home"),
            System.getenv().getOrDefault("JAVA_HOME_25_X64", "/usr/lib/jvm/temurin-25-jdk-amd64"))
        .filter(home -> Files.isDirectory(Path.of(home)))
        .distinct();
  }

  @ParameterizedTest
  @MethodSource("jdks")
  void everyProgramRunsWithoutAWarning(String jdk) {
    assertEquals("Roost " + Version.ROOST + "\n", run(jdk, "--version"));
    try (var server = start(jdk, "server --port 0 --metrics-port 0 --maxclients 100")) {
      String port = server.awaitOutput("connections on 127.0.0.1:(\\d+) ").group(1);
      assertEquals("PONG\n", run(jdk, "cli -p " + port + " ping"));
      assertThat(run(jdk, "loadgen run --keys 100 --requests 1000 --stream zipf --port " + port))
          .containsPattern("requests +1,000")
          .doesNotContainIgnoringCase("warn");
      assertThat(server.terminate().output()).hasLineCount(2).endsWith("Stopped\n");
    }
  }

  @ParameterizedTest
  @MethodSource("jdks")
  void aNodeAndTheClustersToolRunWithoutAWarning(String jdk, @TempDir Path folder) {
    int port = Program.freePort();
    try (var node =
        start(
            jdk,
            "server --cluster-enabled yes --port %d --cluster-port %d --dir %s --metrics-port off --maxclients 100"
                .formatted(port, Program.freePort(), folder))) {
      node.awaitOutput("ready to accept");
      assertThat(run(jdk, "cluster create 127.0.0.1:" + port))
          .contains("All slots are served")
          .doesNotContain("WARNING");
      assertEquals("OK\n", run(jdk, "cli -p " + port + " set k v"));
      assertThat(run(jdk, "cache --cluster-enabled")).contains("/node-java");
      assertThat(node.terminate().output()).doesNotContain("WARNING").endsWith("Stopped\n");
    }
  }

  /** The archive has all jars in one folder, so only the code keeps them apart. */
  @Test
  void aSingleServerLoadsNothingOfTheCluster() {
    var builder = new ProcessBuilder(link.toString(), "server", "--port=0", "--metrics-port=0");
    builder.environment().put("JAVA_OPTS", "-verbose:class");
    try (var server = new Program(builder)) {
      server.awaitOutput("ready to accept");
      assertThat(server.terminate().output())
          .contains(" io.roostkv.server.ServerInstance ")
          .doesNotContain(" io.roostkv.cluster.", " org.apache.ratis.");
    }
  }

  @Test
  void theShellAndTheLoadGeneratorUseAUnixSocket() {
    String jdk = System.getProperty("java.home");
    Path socket = scratch.resolve("socket");
    try (var server = start(jdk, "server --port 0 --metrics-port off --unixsocket " + socket)) {
      server.awaitOutput("ready to accept");
      assertEquals("PONG\n", run(jdk, "cli -s " + socket + " ping"));
      assertThat(run(jdk, "loadgen run --keys 100 --requests 1000 --socket " + socket))
          .containsPattern("requests +1,000");
    }
  }

  @Test
  void theUnitAndTheStatefulSetPassTheirChecks() throws IOException {
    Path deploy = Program.ROOT.resolve("deploy");
    Path unit =
        Files.writeString(
            scratch.resolve("roost.service"),
            Files.readString(deploy.resolve("systemd/roost.service"))
                .replace("/opt/roost/bin/roost", link.toString()));
    assertEquals(
        new Program.Ending(0, ""),
        Program.run(Program.installed("systemd-analyze"), "verify", unit.toString()));
    assertThat(Release.checkedKinds(deploy.resolve("kubernetes/roost.yml")))
        .containsExactly("Service", "StatefulSet");
  }

  @Test
  void theDocsRecipeForAPluginWorks() throws IOException {
    String recipe =
        Files.readString(Program.ROOT.resolve("docs/hashing.md"))
            .replaceFirst("(?s).*```sh\n(javac .*?)\n```.*", "$1");
    var shell =
        new ProcessBuilder("sh", "-ec", recipe + " --port 0 --metrics-port off")
            .directory(scratch.resolve("home").toFile());
    shell.environment().put("LC_ALL", "C.UTF-8");
    try (var server = new Program(shell)) {
      assertEquals("fnv1a", server.awaitOutput("ready to accept .*hash (\\w+)").group(1));
    }
  }

  private static String run(String jdk, String arguments) {
    try (var program = start(jdk, arguments)) {
      Program.Ending ending = program.await();
      assertEquals(0, ending.status(), ending.output());
      return ending.output();
    }
  }

  private static Program start(String jdk, String arguments) {
    var builder =
        new ProcessBuilder(
            Stream.concat(Stream.of(link.toString()), Stream.of(arguments.split(" ", -1)))
                .toList());
    builder.environment().put("JAVA_HOME", jdk);
    builder.environment().put("LC_ALL", "C");
    return new Program(builder);
  }
}
