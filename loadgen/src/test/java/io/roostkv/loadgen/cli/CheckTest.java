package io.roostkv.loadgen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonObject;
import io.roostkv.testing.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CheckTest {
  private static final Path EXAMPLE = Program.ROOT.resolve("docs/plugin");

  @TempDir private Path folder;

  @Test
  void aBuiltInTablePasses() throws IOException {
    JsonObject result = Loadgen.json("check LINEAR", folder);
    assertEquals(
        "Passed: the table linear passes all 9 checks.", result.get("conclusion").getAsString());
  }

  @Test
  void allOfAPluginIsCheckedUnlessAPartIsNamed() throws IOException {
    String jar = exampleWith("slots.set(position, slots.get(--size));", "size--;").toString();
    Loadgen whole = Loadgen.run("check", jar);
    assertEquals(1, whole.status());
    assertThat(whole.out())
        .startsWith("Failed: 2 of 2 did not pass (table list, family fnv1a).\n")
        .contains("FAILED   removals", "FAILED   avalanche", "cannot find collisions");

    Loadgen part = Loadgen.run("check", "--plugin", jar, "list");
    assertEquals(1, part.status());
    assertThat(part.out()).startsWith("Failed: the table list").doesNotContain("fnv1a");
  }

  /** Builds the docs' example plugin, with one line of its table replaced. */
  private Path exampleWith(String line, String replacement) throws IOException {
    Path table =
        Files.writeString(
            folder.resolve("ListTable.java"),
            Files.readString(EXAMPLE.resolve("example/ListTable.java")).replace(line, replacement));
    String classes = folder.resolve("classes").toString();
    Path jar = folder.resolve("a plugin.jar");
    String classPath = System.getProperty("java.class.path");
    run("javac", "-cp", classPath, "-d", classes, EXAMPLE + "/example/Fnv1a.java", "" + table);
    run("jar", "cf", "" + jar, "-C", classes, ".", "-C", "" + EXAMPLE, "META-INF");
    return jar;
  }

  private static void run(String tool, String... arguments) {
    assertEquals(
        0, ToolProvider.findFirst(tool).orElseThrow().run(System.out, System.err, arguments));
  }
}
