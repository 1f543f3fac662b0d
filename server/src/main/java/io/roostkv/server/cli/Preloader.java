package io.roostkv.server.cli;

import ch.qos.logback.classic.Level;
import io.roostkv.server.TypeModules;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.type.TypeModule;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * Sets up logging and declares the commands of the types on a second thread, while the main thread
 * reads the settings and loads Netty.
 *
 * <p>The split is deliberate. On Java 17, loading Netty's native library deadlocks with another
 * thread that initializes a JDK class with a library of its own, such as {@code InetAddress}
 * (JDK-8266310). So only the declarations, which need none, are made meanwhile.
 */
final class Preloader {
  private final CompletableFuture<?> logging;

  Preloader() {
    Executor thread = task -> BackgroundThreads.daemon("roost-preload", task).start();
    logging = CompletableFuture.runAsync(() -> ConsoleLogging.setUp(Level.INFO), thread);
    CompletableFuture<?> unused =
        logging.thenRunAsync(() -> TypeModules.find(TypeModule.class.getClassLoader()), thread);
  }

  /** Nothing may be logged, and Netty may not be loaded, before this returns. */
  void awaitLogging() {
    logging.join();
  }
}
