package io.roostkv.loadgen.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class CpuTimeTest {
  private static final long MILLI = 1_000_000;

  @Test
  void livingThreadsAreCountedToTheNanosecond() {
    var before = new CpuTime(Map.of("1", thread("main", 5)), 0);
    var after =
        new CpuTime(Map.of("1", thread("main", 12), "2", thread("C2 CompilerThre", 4)), 10 * MILLI);

    assertEquals(11, after.nanosSince(before));
    assertEquals(4, after.compilerNanosSince(before));
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void aChildThatHasEndedIsCounted() throws IOException {
    // The child runs until its own account shows 100 ms, and the parent then says so and waits.
    String script =
        """
        read go
        (while read nanos rest </proc/self/schedstat && [ $nanos -lt 100000000 ]; do :; done)
        echo done
        read end""";
    Process shell = new ProcessBuilder("sh", "-c", script).start();
    try {
      CpuTime before = CpuTime.of(List.of(shell.toHandle()));
      shell.getOutputStream().write('\n');
      shell.getOutputStream().flush();
      assertEquals("done", shell.inputReader(US_ASCII).readLine());

      assertThat(CpuTime.of(List.of(shell.toHandle())).nanosSince(before))
          .isBetween(80 * MILLI, 150 * MILLI);
    } finally {
      shell.destroyForcibly();
    }
  }

  private static CpuTime.ThreadTime thread(String name, long nanos) {
    return new CpuTime.ThreadTime(name, nanos);
  }
}
