package io.roostkv.testing;

import java.util.concurrent.Executor;

/** Runs a test's background work. */
public final class Threads {
  /**
   * Gives each task a thread of its own. The common pool may have only one, which a task that
   * blocks would take from the JDK's HTTP client.
   */
  public static final Executor OWN =
      task -> {
        var thread = new Thread(task, "test-background");
        thread.setDaemon(true);
        thread.start();
      };

  private Threads() {}
}
