package io.roostkv.server.net;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import java.io.IOException;
import java.net.ConnectException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;

/** The file of a Unix socket that is listened on. */
final class UnixSocketFile {
  private UnixSocketFile() {}

  /** Removes what a server that crashed has left, but neither a live socket nor any other file. */
  static void removeIfStale(Path file) throws IOException {
    if (!Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
      return;
    }
    if (!Files.readAttributes(file, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS)
        .isOther()) {
      throw new IOException("it exists and is not a socket");
    }
    try {
      SocketChannel.open(UnixDomainSocketAddress.of(file)).close();
    } catch (ConnectException refused) {
      Files.delete(file);
      return;
    }
    throw new IOException("another server is listening on it");
  }

  static void setAccess(Path file, Config config) throws IOException {
    String group = config.get(Settings.UNIXSOCKETGROUP);
    if (!group.isEmpty()) {
      Files.setAttribute(
          file,
          "posix:group",
          file.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByGroupName(group));
    }
    int mode = Integer.parseInt(config.get(Settings.UNIXSOCKETPERM), 8);
    if (mode != 0) {
      Files.setAttribute(file, "unix:mode", mode);
    }
  }
}
