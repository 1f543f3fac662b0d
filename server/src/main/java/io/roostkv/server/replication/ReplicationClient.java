package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.RdbReader;
import io.roostkv.server.resp.Request;
import io.roostkv.server.storage.CommandReader;
import java.io.Closeable;
import java.io.IOException;
import java.net.Socket;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.Map;
import java.util.regex.Matcher;
import org.apache.commons.io.function.IOConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A replica's end of PSYNC for a tool, which has no keyspace and decides for itself what becomes of
 * the snapshot and the stream. One thread reads it, and any may acknowledge or close.
 */
public final class ReplicationClient implements Closeable {
  /**
   * A primary's answer to PSYNC.
   *
   * @param position where the stream that follows begins
   * @param hasSnapshot whether a snapshot comes first
   */
  public record Start(StreamPosition position, boolean hasSnapshot) {}

  private final PrimarySocket socket;
  private final BufferedInput in;
  private volatile boolean hasStarted;

  /**
   * Connects a fresh socket, which may be one for TLS, and introduces a replica that has no port.
   *
   * @param user is empty for the default user
   * @param password is empty if none is needed
   * @param beforeRead runs whenever all that has arrived has been consumed
   */
  public ReplicationClient(
      Socket unconnected, HostPort primary, String user, String password, Runnable beforeRead)
      throws IOException {
    socket = new PrimarySocket(unconnected);
    var config = new Config(Map.of("masteruser", user, "masterauth", password, "port", "0"));
    Ticker ticker = Environment.system(InstantSource.system()).ticker();
    try {
      in = socket.open(primary, null, config, ticker, null, beforeRead);
    } catch (IOException | RuntimeException e) {
      socket.close();
      throw e;
    }
  }

  /** Asks for the stream after {@code known}, or with null for a snapshot and what follows it. */
  public Start synchronise(@Nullable StreamPosition known) throws IOException {
    String reply =
        known == null
            ? socket.sendAndReadReply("PSYNC", "?", -1)
            : socket.sendAndReadReply("PSYNC", known.id(), known.offset() + 1);
    hasStarted = true;
    Matcher full = PrimaryLink.FULL.matcher(reply);
    if (full.matches()) {
      return new Start(new StreamPosition(full.group(1), Long.parseLong(full.group(2))), true);
    }
    Matcher partial = PrimaryLink.PARTIAL.matcher(reply);
    if (known == null || !partial.matches()) {
      throw new IOException("PSYNC got an unknown reply");
    }
    String id = requireNonNullElse(partial.group(1), known.id());
    return new Start(new StreamPosition(id, known.offset()), false);
  }

  /** Asks for a snapshot without a stream, and returns once its point in time is fixed. */
  public void requestSnapshot() throws IOException {
    socket.sendAndReadReply("REPLCONF", "rdb-only", 1);
    synchronise(null);
  }

  /** Has {@code consumer} read the snapshot, which it must do to the end. */
  public void readSnapshot(IOConsumer<RdbReader> consumer) throws IOException {
    Matcher header = FullSync.HEADER.matcher(socket.line());
    if (!header.matches()) {
      throw new IOException("the snapshot has an unknown header");
    }
    byte[] mark = requireNonNullElse(header.group(1), "").getBytes(ISO_8859_1);
    consumer.accept(new RdbReader(in));
    if (!Arrays.equals(mark, in.bytes(mark.length))) {
      throw new IOException("the snapshot does not end in its mark");
    }
  }

  /** Waits for the stream's next command. */
  public Request readCommand() throws IOException {
    while (in.peek() == '\n') {
      in.read();
    }
    return CommandReader.read(in);
  }

  /** How many bytes have been consumed since the connection opened. */
  public long bytesRead() {
    return in.offset();
  }

  public void acknowledge(long offset) throws IOException {
    socket.send("REPLCONF", "ACK", offset);
  }

  /** Keeps the primary from timing out while there is no offset to acknowledge. */
  public void keepAlive() throws IOException {
    // Redis starts a snapshot only when a replica has been silent for repl-diskless-sync-delay.
    if (hasStarted) {
      socket.keepAlive();
    }
  }

  @Override
  public void close() {
    socket.close();
  }
}
