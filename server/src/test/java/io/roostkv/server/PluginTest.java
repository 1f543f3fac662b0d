package io.roostkv.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.testing.Http;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.random.RandomGenerator;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Builds the docs' example plugin, and serves with it. */
class PluginTest {
  private static final Path EXAMPLE = Program.ROOT.resolve("docs/plugin");
  private static final String FAMILIES = "META-INF/services/" + HashFamily.class.getName();

  @TempDir private Path folder;

  @Test
  void aPluginsTableAndFamilyAreSelectableByName() {
    run(
        "javac",
        "-cp",
        System.getProperty("java.class.path"),
        "-d",
        folder.resolve("classes").toString(),
        EXAMPLE + "/example/Fnv1a.java",
        EXAMPLE + "/example/ListTable.java");
    Path jar = folder.resolve("a plugin.jar");
    run(
        "jar",
        "cf",
        jar.toString(),
        "-C",
        folder.resolve("classes").toString(),
        ".",
        "-C",
        EXAMPLE.toString(),
        "META-INF");
    try (var server =
            Servers.with("hash=fnv1a shards=8 metrics-port=0")
                .set("plugin", jar.toString())
                .start();
        var client = new RespSocket(server.port())) {
      Servers.fill(client, "key:", 0, 2000);
      assertEquals("+OK", client.say("CONFIG SET table list"));
      Servers.awaitSwitch(client);
      Servers.assertFilled(client, "key:", 2000);
      assertEquals(
          2000,
          Http.metric(
              server.metricsPort(), "roost_probe_length_count", "fnv1a", "\"list\"", "\"hit\""));
      assertThat(client.say("CONFIG SET hash md5")).endsWith("java31, fnv1a, polynomial-K");
      assertThat(client.say("CONFIG SET plugin other.jar")).endsWith("can't set immutable config");
    }
  }

  @Test
  void aPluginThatCannotBeUsedIsRefusedWithTheCause() throws IOException {
    assertRefused(folder.resolve("absent.jar"), "absent.jar is not a file");
    assertRefused(Files.writeString(folder.resolve("text.jar"), "text"), "cannot be read as a jar");
    assertRefused(jarWith("README", ""), "must contain " + FAMILIES);
    assertRefused(jarWith(FAMILIES, "example.Missing"), "example.Missing not found");
    assertRefused(
        jarWith(FAMILIES, Impostor.class.getName()), "the name 'siphash' is already taken");
  }

  /** A family that takes a built-in name. */
  public static final class Impostor implements HashFamily {
    @Override
    public String name() {
      return "siphash";
    }

    @Override
    public HashFunction draw(RandomGenerator random) {
      return (bytes, offset, length) -> 0;
    }
  }

  private Path jarWith(String name, String text) throws IOException {
    Path jar = Files.createTempFile(folder, "plugin", ".jar");
    try (var out = new JarOutputStream(Files.newOutputStream(jar))) {
      out.putNextEntry(new JarEntry(name));
      out.write(text.getBytes(UTF_8));
    }
    return jar;
  }

  private static void assertRefused(Path plugin, String cause) {
    assertThatThrownBy(() -> Servers.with("").set("plugin", plugin.toString()).start())
        .hasMessageStartingWith("invalid plugin")
        .hasMessageContaining(cause);
  }

  private static void run(String tool, String... arguments) {
    assertEquals(
        0, ToolProvider.findFirst(tool).orElseThrow().run(System.out, System.err, arguments));
  }
}
