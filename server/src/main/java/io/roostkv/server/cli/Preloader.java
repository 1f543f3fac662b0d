package io.roostkv.server.cli;

import static java.util.Objects.requireNonNull;

import ch.qos.logback.classic.Level;
import io.roostkv.server.AllCommands;
import io.roostkv.server.platform.BackgroundThreads;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * Sets up logging and builds the command table on a second thread, while the main thread reads the
 * settings and loads Netty.
 *
 * <p>The split is deliberate. On Java 17, loading Netty's native library deadlocks with another
 * thread that initializes a JDK class with a library of its own, such as {@code InetAddress}
 * (JDK-8266310). So only the command table, which needs none, is built meanwhile.
 */
final class Preloader {
  private final CompletableFuture<?> logging;

  Preloader() {
    Executor thread = task -> BackgroundThreads.daemon("roost-preload", task).start();
    logging = CompletableFuture.runAsync(() -> ConsoleLogging.setUp(Level.INFO), thread);
    CompletableFuture<?> unused =
        logging.thenRunAsync(() -> requireNonNull(AllCommands.TABLE), thread);
  }

  /** Nothing may be logged, and Netty may not be loaded, before this returns. */
  void awaitLogging() {
    logging.join();
  }
}
