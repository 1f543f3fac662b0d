package io.roostkv.dist;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Http;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Checks that every name in released-surface.txt still exists. It only runs the archive's launcher
 * and talks to the server, as a user would, so {@code -Dsurface.archive=FILE} can point it at any
 * release. A clone's launcher would not do: it may start a build, and several run at once here.
 */
@Tag("slow")
class PublicSurfaceIT {
  private static final Path RELEASED = Path.of("src/test/resources/released-surface.txt");
  private static final Path FOUND = Path.of("target/found-surface.txt");

  // In help, an option's line starts like "  -c, --connections=N" or "      --[no-]raw". The lines
  // that continue a description are indented further, so a flag that they mention does not count.
  private static final String OPTION_NAMES = "(?m)^ {2,6}(-[^\\s=,]+(?:, -[^\\s=,]+)*)";
  private static final String SUBCOMMAND = "(?m)^  ([a-z][\\w-]*)  ";

  @TempDir private static Path home;

  private final int metricsPort = Program.freePort();

  /** What exists now, in the form of the list's lines. */
  private final Set<String> found = new ConcurrentSkipListSet<>();

  @BeforeAll
  static void unpack() {
    String archive = System.getProperty("surface.archive");
    assertEquals(
        new Program.Ending(0, ""),
        Program.run("tar", "-xzf", archive, "-C", home.toString(), "--strip-components=1"));
  }

  @Test
  void everyReleasedNameStillExists() throws IOException {
    List<String> released =
        Files.readAllLines(RELEASED).stream()
            .filter(line -> !line.isBlank() && !line.startsWith("#"))
            .toList();

    try (var server = start("server --port 0 --metrics-port " + metricsPort)) {
      findFlagsAndSubcommands("");
      int port = Integer.parseInt(server.awaitOutput("connections on 127.0.0.1:(\\d+) ").group(1));
      try (var client = new RespSocket(port)) {
        findSettings(client);
        client.call("COMMAND", "LIST").texts().forEach(name -> found.add("command " + name));
      }
      findMetrics();

      // Nothing lists the rest, so the released ones are tried.
      tryEach("route", released, path -> Http.get(metricsPort, path).statusCode() == 200);
      tryEach("launcher", released, word -> run(word).status() == 0);
      tryEach("cli-command", released, word -> run("cli -e -p " + port + " " + word).status() == 0);
    }
    Files.write(FOUND, found);

    assertThat(released).isNotEmpty();
    assertThat(released.stream().filter(line -> !found.contains(line)))
        .as("released names that are gone")
        .isEmpty();
  }

  /** Reads the help of {@code command}, which is empty for the launcher, and of all below it. */
  private void findFlagsAndSubcommands(String command) {
    Program.Ending help = run(command + " --help");
    assertEquals(0, help.status(), help.output());
    for (String names : matches(OPTION_NAMES, help.output())) {
      for (String name : names.split(", ", -1)) {
        found.add("flag" + command + " " + name.replace("[no-]", ""));
        found.add("flag" + command + " " + name.replace("[no-]", "no-"));
      }
    }
    matches(SUBCOMMAND, help.output()).parallelStream()
        .forEach(
            name -> {
              found.add("subcommand" + command + " " + name);
              findFlagsAndSubcommands(command + " " + name);
            });
  }

  private void findSettings(RespSocket client) {
    for (var setting : client.call("CONFIG", "GET", "*").fields().entrySet()) {
      String name = setting.getKey();
      found.add("setting " + name);

      // CONFIG GET leaves out Redis's older names, but CONFIG SET knows them.
      String alias = name.replaceAll("replica(?!tion)", "slave");
      if (!alias.equals(name)) {
        String reply = client.call("CONFIG", "SET", alias, setting.getValue().text()).toString();
        if (reply.equals("+OK") || reply.contains("can't set immutable config")) {
          found.add("setting " + name + " alias " + alias);
        }
      }
    }
  }

  private void findMetrics() {
    for (String series : matches("(?m)^(roost_.*) ", Http.get(metricsPort, "/metrics").body())) {
      String name = series.replaceFirst("\\{.*", "");
      found.add("metric " + name);
      for (String label : matches("(\\w+)=\"", series)) {
        found.add("metric " + name + " label " + label);
      }
    }
  }

  private void tryEach(String kind, List<String> released, Predicate<String> works) {
    String prefix = kind + " ";
    released.parallelStream()
        .filter(line -> line.startsWith(prefix) && works.test(line.substring(prefix.length())))
        .forEach(found::add);
  }

  private static List<String> matches(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results().map(match -> match.group(1)).toList();
  }

  private static Program.Ending run(String arguments) {
    try (var program = start(arguments)) {
      return program.await();
    }
  }

  private static Program start(String arguments) {
    var builder =
        new ProcessBuilder(
            Stream.concat(
                    Stream.of(home + "/bin/roost"), Stream.of(arguments.strip().split(" ", -1)))
                .toList());
    // These programs end before the optimizing compiler could pay for itself.
    builder.environment().put("JAVA_OPTS", "-XX:TieredStopAtLevel=1");
    return new Program(builder);
  }
}
