package io.roostkv.cluster.faults;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.testing.Await;
import io.roostkv.testing.Program;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.Duration;
import java.util.List;

/**
 * The tool on a thread of this JVM.
 *
 * <p>An interrupt alone would not kill it, since it takes a failed call for a node that is down.
 * But the client restores the interrupt of a call that it gives up, and there this thread throws an
 * error that nothing catches.
 */
final class JvmTool implements Tool {
  private static final int KILLED = -1;

  @SuppressWarnings("serial")
  private static final class Killed extends Error {}

  private final StringWriter output = new StringWriter();
  private final Thread thread;
  private volatile int status = KILLED;
  private volatile boolean isDying;

  JvmTool(Release release, List<String> arguments) {
    thread =
        new Thread("tool") {
          @Override
          public void run() {
            try {
              status = release.embedded().runTool(new PrintWriter(output), arguments);
            } catch (Killed e) {
              // Its connections have closed, as those of a process would.
            }
          }

          @Override
          public void interrupt() {
            if (currentThread() == this && !isDying) {
              isDying = true;
              throw new Killed();
            }
            super.interrupt();
          }
        };
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public boolean hasEnded() {
    return !thread.isAlive();
  }

  @Override
  public Program.Ending await() {
    assertTrue(
        Pause.until(this::hasEnded, Duration.ofMinutes(2)), () -> "the tool hangs:\n" + output);
    return new Program.Ending(status, output.toString());
  }

  @Override
  public void close() {
    thread.interrupt();
    Await.until("the tool has died", this::hasEnded);
  }
}
