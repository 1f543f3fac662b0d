package io.roostkv.server.cli;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.net.UnixDatagram;
import java.io.IOException;
import java.nio.file.Files;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells a service manager about the process. As in Redis, failing to is only a warning. */
final class Supervision {
  private static final Logger LOG = LoggerFactory.getLogger(Supervision.class);

  private Supervision() {}

  static void writePidFile(Config config) {
    config
        .get(Settings.PIDFILE)
        .ifPresent(
            file -> {
              try {
                Files.writeString(file, ProcessHandle.current().pid() + "\n");
                file.toFile().deleteOnExit();
              } catch (IOException e) {
                LOG.warn("Cannot write the pidfile: {}", e.toString());
              }
            });
  }

  static void announceReady(Config config) {
    String socket = System.getenv("NOTIFY_SOCKET");
    String mode = config.get(Settings.SUPERVISED);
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
