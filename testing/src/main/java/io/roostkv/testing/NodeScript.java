package io.roostkv.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Path;

/** Runs a test's JavaScript, with the packages that the {@code package.json} beside it names. */
public final class NodeScript {
  private NodeScript() {}

  /** Fails unless the script prints "passed" and nothing else. */
  public static void assertPasses(Path script, Object argument) {
    Program.Ending install =
        Program.run(
            Program.installed("npm"),
            "install",
            "--prefix",
            script.resolveSibling(".").toString(),
            "--ignore-scripts",
            "--no-audit",
            "--prefer-offline");
    Program.require(install.status() == 0, "npm cannot fetch the packages: " + install.output());
    assertEquals(
        new Program.Ending(0, "passed\n"),
        Program.run("node", script.toString(), argument.toString()));
  }
}
