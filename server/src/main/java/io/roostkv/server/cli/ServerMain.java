package io.roostkv.server.cli;

import io.roostkv.server.ServerInstance;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.InvalidSettingException;
import io.roostkv.server.config.ProcessSettings;
import io.roostkv.server.config.Version;
import io.roostkv.server.net.EventLoops;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.NameResolver;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.Map;
import org.slf4j.LoggerFactory;

/** Runs a server until SIGTERM, SIGINT or SHUTDOWN. */
public final class ServerMain {
  private static final int FAILED = 1;
  private static final int WRONG_USAGE = 2;

  private ServerMain() {}

  public static void main(String[] arguments) throws InterruptedException {
    try {
      var preloader = new Preloader();
      run(arguments, preloader);
    } catch (IllegalArgumentException e) {
      fail(WRONG_USAGE, e);
    } catch (UncheckedIOException e) {
      fail(FAILED, e);
    }
  }

  private static void run(String[] words, Preloader preloader) throws InterruptedException {
    var arguments =
        new ServerArguments(ProcessInput.arguments(words), ProcessInput.variables(System.getenv()));
    switch (arguments.flags().action()) {
      case SHOW_HELP -> Help.print();
      case SHOW_VERSION -> System.out.println("Roost " + Version.ROOST);
      case SERVE -> serve(arguments, preloader);
    }
  }

  private static void serve(ServerArguments arguments, Preloader preloader)
      throws InterruptedException {
    NameResolver.turnOffJvmCache();
    Config config = configure(arguments, preloader);
    if (Supervision.daemonize(config, arguments.forDaemon())) {
      return;
    }
    ServerInstance server = start(config);
    server.awaitClose();
    exitOnFailure(server::close);
  }

  static Config configure(ServerArguments arguments, Preloader preloader) {
    preloader.awaitLogging();
    if (!arguments.unknownVariables().isEmpty()) {
      LoggerFactory.getLogger(ServerMain.class)
          .warn(
              "These variables name no setting, and have no effect: {}",
              String.join(", ", arguments.unknownVariables()));
    }
    return config(arguments);
  }

  /** Returns once the server is ready, or has been stopped while it was loading. */
  static ServerInstance start(Config config) {
    var server = new ServerInstance(config, Environment.system(InstantSource.system()));
    // Install the signal handlers before loading the data, which may take minutes.
    Map.of("TERM", ProcessSettings.SHUTDOWN_ON_SIGTERM, "INT", ProcessSettings.SHUTDOWN_ON_SIGINT)
        .forEach(
            (signal, options) ->
                Signals.handle(
                    signal,
                    () -> exitOnFailure(() -> server.shutDown(server.config().get(options)))));
    Supervision.writePidFile(server.config());
    EventLoops.preload();
    if (server.start()) {
      Supervision.announceReady(server.config());
    }
    return server;
  }

  private static void exitOnFailure(Runnable step) {
    try {
      step.run();
    } catch (RuntimeException logged) {
      System.exit(FAILED);
    }
  }

  private static Config config(ServerArguments arguments) {
    ConfigFile given = arguments.read();
    try {
      var config = new Config(given.settings());
      config.setFile(
          arguments.flags().files().stream()
              .filter(Files::isRegularFile)
              .map(Path::toAbsolutePath)
              .findFirst()
              .orElse(null));
      config.markStandalone();
      ConsoleLogging.follow(config);
      given.warnOfIgnored();
      return config;
    } catch (InvalidSettingException e) {
      throw new IllegalArgumentException(e.messageFor(given.placeOf(e.setting())), e);
    }
  }

  private static void fail(int status, RuntimeException cause) {
    System.err.println(
        "roost: " + String.valueOf(cause.getMessage()).replaceAll("\\p{Cntrl}", "?"));
    System.exit(status);
  }
}
