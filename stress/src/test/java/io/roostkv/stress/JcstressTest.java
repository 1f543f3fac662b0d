package io.roostkv.stress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Program;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.openjdk.jcstress.infra.runners.TestList;

/** Runs this module's jcstress tests. Their report is in target/results. */
@Tag("slow")
class JcstressTest {
  private static final int MILLIS_PER_TEST = Integer.getInteger("stress.millis", 500);

  @Test
  void everyTestRunsAndSeesNoForbiddenOutcome() throws IOException, InterruptedException {
    Program.require(Runtime.getRuntime().availableProcessors() > 1, "a race needs two cores");
    // Naming JVM flags, and not splitting compilation, gives each test two runs in place of dozens.
    String options =
        "-c 2 -f 1 -iters 1 -sc false -pth false -af NONE -strideSize 64 -strideCount 8 -jvmArgs -XX:+UseSerialGC -time "
            + MILLIS_PER_TEST;
    var jcstress =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                "org.openjdk.jcstress.Main")
            .directory(new File("target"));
    jcstress.command().addAll(List.of(options.split(" ", -1)));
    // This makes glibc unmap a chunk when it is freed, so that a late read of it crashes.
    jcstress.environment().put("MALLOC_MMAP_THRESHOLD_", "131072");
    Path log = Path.of("target/jcstress.log");
    Process running = jcstress.redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      int status = running.waitFor();
      String output = Files.readString(log);
      assertEquals(0, status, output);
      int tests = TestList.tests().size();
      assertThat(tests).isPositive();
      assertThat(output)
          .containsPattern("([1-9]\\d*) planned; \\1 passed")
          .contains("All remaining tests: " + tests + " matching");
    } finally {
      running.descendants().forEach(ProcessHandle::destroy);
      running.destroy();
    }
  }
}
