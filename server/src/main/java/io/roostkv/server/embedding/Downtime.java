package io.roostkv.server.embedding;

import io.roostkv.server.ServerParts;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.rdb.BufferedInput;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.apache.commons.io.FileUtils;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/** What a stopped server keeps for its restart: its ports, and the data that no file of its has. */
final class Downtime implements AutoCloseable {
  // On macOS a port that is bound without listening lets clients time out, instead of refusing
  // them.
  private static final boolean HOLDS_PORTS = System.getProperty("os.name", "").equals("Linux");

  private static final int BUFFER_BYTES = 64 << 10;

  private final List<Socket> placeholders = new ArrayList<>();
  private @Nullable Path folder;

  /** Saves the data of a server that has no clients any more. */
  void keepData(ServerParts server) {
    try {
      folder = Files.createTempDirectory("roost-restart-");
      Path file = snapshotIn(folder);
      IORunnable save = () -> server.persistence().saveCopy(file);
      CompletableFuture.runAsync(save.asRunnable(), server.background().snapshots()).join();
    } catch (IOException | CompletionException e) {
      close();
      throw new UncheckedIOException(
          "cannot keep the data for a restart, so the server needs a reset: " + e.getMessage(),
          new IOException(e));
    }
  }

  /** Keeps the system from giving a closed port to a test that runs at the same time. */
  void hold(InetSocketAddress address) {
    if (HOLDS_PORTS) {
      var placeholder = new Socket();
      placeholders.add(placeholder);
      try {
        placeholder.setReuseAddress(true);
        placeholder.bind(address);
      } catch (IOException taken) {
        // The restart reports this, if the port is still taken by then.
      }
    }
  }

  void releasePorts() {
    placeholders.forEach(IOUtils::closeQuietly);
    placeholders.clear();
  }

  /** Gives the kept data to a server that has no clients yet. */
  void restoreData(ServerParts server) {
    if (folder != null) {
      Keyspace keyspace = server.execution().keyspace();
      keyspace.discard(); // An older snapshot in the server's own folder may have been loaded.
      // A channel would leave the calling thread with a direct buffer.
      try (InputStream in = new FileInputStream(snapshotIn(folder).toFile())) {
        server.snapshots().load(new BufferedInput(in, BUFFER_BYTES));
        keyspace.withAllLocks(server.persistence()::dataReplaced);
      } catch (IOException e) {
        throw new UncheckedIOException("cannot load the data again: " + e.getMessage(), e);
      }
    }
  }

  @Override
  public void close() {
    releasePorts();
    if (folder != null) {
      FileUtils.deleteQuietly(folder.toFile());
    }
  }

  private static Path snapshotIn(Path folder) {
    return folder.resolve("dump.rdb");
  }
}
