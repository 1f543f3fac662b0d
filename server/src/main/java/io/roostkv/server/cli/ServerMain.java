package io.roostkv.server.cli;

import ch.qos.logback.classic.Level;
import io.roostkv.server.RoostServer;
import io.roostkv.server.config.InvalidSettingException;
import io.roostkv.server.config.Settings;
import java.io.UncheckedIOException;
import org.slf4j.LoggerFactory;

/** Runs a server until SIGTERM, SIGINT or SHUTDOWN. */
public final class ServerMain {
  private static final int FAILED = 1;
  private static final int WRONG_USAGE = 2;

  private ServerMain() {}

  public static void main(String[] arguments) throws InterruptedException {
    try {
      run(new ServerArguments(arguments, System.getenv()));
    } catch (IllegalArgumentException e) {
      fail(WRONG_USAGE, e);
    } catch (UncheckedIOException e) {
      fail(FAILED, e);
    }
  }

  private static void run(ServerArguments arguments) throws InterruptedException {
    if (arguments.printHelpIfAsked()) {
      return;
    }
    ConsoleLogging.setUp(Level.INFO);
    if (!arguments.unknownVariables().isEmpty()) {
      LoggerFactory.getLogger(ServerMain.class)
          .warn(
              "These variables name no setting, and have no effect: {}",
              String.join(", ", arguments.unknownVariables()));
    }
    RoostServer server = start(arguments);
    Runnable stop =
        () -> {
          try {
            server.close();
          } catch (UncheckedIOException logged) {
            Runtime.getRuntime().halt(FAILED);
          }
          Runtime.getRuntime().halt(0); // Left alone, the JVM would report a signal as a failure.
        };
    Runtime.getRuntime().addShutdownHook(new Thread(stop, "roost-signal"));
    server.awaitClose();
  }

  private static RoostServer start(ServerArguments arguments) {
    RoostServer.Builder builder =
        RoostServer.builder()
            .set(Settings.PORT.name(), Settings.DEFAULT_PORT)
            .set(Settings.METRICS_PORT.name(), Settings.DEFAULT_METRICS_PORT);
    arguments.file().ifPresent(builder::configFile);
    arguments.settings().forEach(builder::set);
    try {
      return builder.start();
    } catch (InvalidSettingException e) {
      throw new IllegalArgumentException(
          "invalid " + arguments.sourceOf(e.setting()) + " '" + e.value() + "': " + e.reason(), e);
    }
  }

  private static void fail(int status, RuntimeException cause) {
    System.err.println(
        "roost: " + String.valueOf(cause.getMessage()).replaceAll("\\p{Cntrl}", "?"));
    System.exit(status);
  }
}
