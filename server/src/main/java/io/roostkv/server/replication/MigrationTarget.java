package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.config.HostPort;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.snapshot.Dump;
import io.roostkv.server.tls.LinkTls;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/** The connection of one MIGRATE. Each read and each write has the whole timeout. */
final class MigrationTarget implements Closeable {
  private static final int BUFFER_BYTES = 64 << 10;

  private final PrimarySocket socket;
  private final Ticker ticker;
  private final Duration timeout;
  private final ByteArrayOutputStream unsent = new ByteArrayOutputStream();

  MigrationTarget(Environment environment, Duration timeout) throws IOException {
    socket = new PrimarySocket(environment.sockets());
    ticker = environment.ticker();
    this.timeout = timeout;
  }

  void connect(HostPort address, @Nullable LinkTls tls) throws IOException {
    // Tools call MIGRATE once for each key, and would soon have used up the ports.
    socket.resetOnClose();
    socket.connect(address, ticker.sleepNanos(timeout), tls, () -> {});
  }

  /** Logs in and selects the database. It returns the error for the client, if there is one. */
  @Nullable String prepare(List<byte[]> login, long database) throws IOException {
    if (!login.isEmpty()) {
      write(CommandEncoder.encode(Stream.concat(Stream.of("AUTH"), login.stream()).toArray()));
      String refusal = awaitReply();
      if (refusal != null) {
        return refusal;
      }
    }
    write(CommandEncoder.encode("SELECT", database));
    return awaitReply();
  }

  /**
   * Sends an existing key. Its value is encoded twice, first only to count it, and so is never on
   * the heap.
   */
  void restore(byte[] key, Entry entry, long nowMillis, boolean replaces) throws IOException {
    long deadline = entry.deadlineMillis();
    String millis =
        Long.toString(deadline == Entry.NO_DEADLINE ? 0 : Math.max(1, deadline - nowMillis));
    StoredValue value = entry.value();
    write("*" + (replaces ? 5 : 4) + "\r\n$7\r\nRESTORE\r\n$" + key.length + "\r\n");
    write(key);
    write(
        "\r\n$"
            + millis.length()
            + "\r\n"
            + millis
            + "\r\n$"
            + Dump.length(entry.type(), value)
            + "\r\n");
    try {
      Dump.write(entry.type(), value, (bytes, length) -> Uncheck.run(() -> write(bytes, length)));
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
    write(replaces ? "\r\n$7\r\nREPLACE\r\n" : "\r\n");
  }

  /** Reads the next reply, and returns the error for the client if it is a refusal. */
  @Nullable String awaitReply() throws IOException {
    flush();
    String reply = socket.line();
    if (reply.startsWith("-")) {
      return "ERR Target instance replied with error: "
          + reply.substring(1).replaceAll("[^ -~]", "?");
    } else if (!reply.equals("+OK")) {
      throw new IOException("the target is no Redis");
    }
    return null;
  }

  @Override
  public void close() {
    socket.close();
  }

  private void write(String text) throws IOException {
    write(text.getBytes(US_ASCII));
  }

  private void write(byte[] bytes) throws IOException {
    write(bytes, bytes.length);
  }

  private void write(byte[] bytes, int length) throws IOException {
    unsent.write(bytes, 0, length);
    if (unsent.size() >= BUFFER_BYTES) {
      flush();
    }
  }

  /** A socket has no timeout for writing, so a timer closes it. */
  private void flush() throws IOException {
    if (unsent.size() > 0) {
      CompletableFuture<Boolean> timer = ticker.after(timeout);
      CompletableFuture<?> unused = timer.thenRun(socket::close);
      try {
        socket.write(unsent.toByteArray());
      } finally {
        timer.cancel(false);
        unsent.reset();
      }
    }
  }
}
