package io.roostkv.loadgen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Program;
import org.junit.jupiter.api.Test;

class LauncherIT {
  @Test
  void replaysStandardInputOnAnEmbeddedServer() {
    Program.Ending ending =
        Program.runWithInput("a\r\nb\r\na\r\n", Program.roost("loadgen", "replay", "-"));
    assertEquals(0, ending.status(), ending.output());
    assertThat(ending.output()).containsPattern("requests +3\n").doesNotContain("WARN");
  }
}
