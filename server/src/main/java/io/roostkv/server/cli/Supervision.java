package io.roostkv.server.cli;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.ProcessSettings;
import io.roostkv.server.net.UnixDatagram;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What init scripts and service managers expect of the process. */
final class Supervision {
  private static final Logger LOG = LoggerFactory.getLogger(Supervision.class);

  private static final String IS_DAEMON = "roost.daemon";

  private Supervision() {}

  /**
   * Starts this same command again without a terminal, if the settings ask for that, and tells
   * whether it has. A JVM cannot fork.
   */
  static boolean daemonize(Config config, List<String> arguments) {
    if (!config.get(ProcessSettings.DAEMONIZE) || Boolean.getBoolean(IS_DAEMON)) {
      return false;
    }
    if (ProcessHandle.current().pid() == 1
        || arguments.contains("-")
        || (System.getenv("NOTIFY_SOCKET") != null
            && !config.get(ProcessSettings.SUPERVISED).equals("no"))) {
      LOG.warn(
          "Staying in the foreground despite daemonize, as a container, systemd or standard input needs this process");
      return false;
    }
    var command = new ArrayList<String>();
    Stream.of("/usr/bin/setsid", "/bin/setsid")
        .filter(file -> new File(file).canExecute())
        .limit(1)
        .forEach(command::add);
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
    command.addAll(
        List.of(
            "-D" + IS_DAEMON + "=true",
            "-cp",
            System.getProperty("java.class.path"),
            ServerMain.class.getName()));
    command.addAll(arguments);
    Redirect errors =
        config
            .fileIn(ProcessSettings.LOGFILE)
            .filter(Files::isWritable)
            .map(file -> Redirect.appendTo(file.toFile()))
            .orElse(Redirect.DISCARD);
    try {
      new ProcessBuilder(command)
          .redirectInput(new File("/dev/null"))
          .redirectOutput(Redirect.DISCARD)
          .redirectError(errors)
          .start();
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException("cannot daemonize: " + e.getMessage(), e);
    }
  }

  static void writePidFile(Config config) {
    Optional<Path> file = config.fileIn(ProcessSettings.PIDFILE);
    try {
      if (file.isPresent()) {
        Files.writeString(file.get(), ProcessHandle.current().pid() + "\n");
        file.get().toFile().deleteOnExit();
      }
    } catch (IOException e) {
      LOG.warn("Cannot write the pidfile: {}", e.toString());
    }
  }

  static void announceReady(Config config) {
    String socket = System.getenv("NOTIFY_SOCKET");
    String mode = config.get(ProcessSettings.SUPERVISED);
    if (socket != null && (mode.equals("systemd") || mode.equals("auto"))) {
      try {
        UnixDatagram.send(
            socket.replaceFirst("^@", "\0"), "STATUS=Ready to accept connections\nREADY=1\n");
      } catch (IOException e) {
        LOG.warn("Cannot tell systemd that the server is ready: {}", e.toString());
      }
    } else if (mode.equals("systemd") || mode.equals("upstart")) {
      LOG.warn("supervised {} has no effect: it needs systemd's NOTIFY_SOCKET", mode);
    }
  }
}
