package io.roostkv.loadgen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class LauncherIT {
  @Test
  void replaysStandardInputOnAnEmbeddedServer() {
    Program.Ending ending =
        Program.runWithInput("a\r\nb\r\na\r\n", Program.roost("loadgen", "replay", "-"));
    assertEquals(0, ending.status(), ending.output());
    assertThat(ending.output()).containsPattern("requests +3\n").doesNotContain("WARN");
  }

  @Test
  void ctrlCGivesTheResultAndCleansUp() {
    try (var server = RoostServer.start();
        var client = new RespSocket(server.port());
        var run =
            Program.start(
                Program.roost(
                    "loadgen",
                    "run",
                    "-p",
                    "" + server.port(),
                    "--keys",
                    "1k",
                    "--rate",
                    "1k",
                    "--duration",
                    "5m",
                    "--clean-up"))) {
      run.awaitOutput("measured");
      run.signal("INT");
      Program.Ending ending = run.await();
      assertThat(ending.output()).contains("latency p99", "Interrupted: ");
      assertEquals(130, ending.status());
      assertEquals(":0", client.say("DBSIZE"));
    }
  }
}
