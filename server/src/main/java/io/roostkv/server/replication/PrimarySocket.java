package io.roostkv.server.replication;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.command.ServerContext;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.config.Settings;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.resp.CommandEncoder;
import java.io.Closeable;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import javax.net.SocketFactory;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** A replica's connection to its primary. One thread reads it, and any may send or close. */
final class PrimarySocket implements Closeable {
  private static final int BUFFER_BYTES = 128 << 10;
  private static final int MAX_LINE_BYTES = 4096;

  private final Socket plain;
  private volatile Socket socket;
  private @Nullable BufferedInput in;

  PrimarySocket(SocketFactory sockets) throws IOException {
    plain = socket = sockets.createSocket();
  }

  /**
   * Connects and performs the replication handshake, up to but not including PSYNC.
   *
   * @param beforeRead runs before each read from the socket, when all buffered input has been
   *     consumed
   */
  BufferedInput open(
      HostPort primary,
      @Nullable AssignedPrimary assignment,
      ServerContext server,
      @Nullable SSLContext tls,
      Runnable beforeRead)
      throws IOException {
    Config config = server.config();
    AssignedPrimary.Login login = assignment == null ? null : assignment.login();
    long timeoutNanos =
        server
            .environment()
            .ticker()
            .sleepNanos(Duration.ofSeconds(config.get(ReplicationSettings.REPL_TIMEOUT)));
    int timeoutMillis = (int) TimeUnit.NANOSECONDS.toMillis(timeoutNanos);
    plain.connect(new InetSocketAddress(primary.host(), primary.port()), timeoutMillis);
    plain.setSoTimeout(timeoutMillis);
    plain.setTcpNoDelay(true);
    if (tls != null) {
      // As in Redis, the primary's certificate is checked against the CA, but its host name is not
      // verified.
      socket = tls.getSocketFactory().createSocket(plain, primary.host(), primary.port(), true);
    }
    InputStream input =
        new FilterInputStream(socket.getInputStream()) {
          @Override
          public int read(byte[] target, int offset, int length) throws IOException {
            beforeRead.run();
            return super.read(target, offset, length);
          }
        };
    in = new BufferedInput(input, BUFFER_BYTES);
    String password = config.get(ReplicationSettings.MASTERAUTH);
    if (login != null) {
      if (!sendAndReadReply(login.command().toArray()).equals(login.reply())) {
        throw new IOException("another server answers at its address");
      }
    } else if (!password.isEmpty()) {
      String user = config.get(ReplicationSettings.MASTERUSER);
      sendAndReadReply(
          user.isEmpty() ? new Object[] {"AUTH", password} : new Object[] {"AUTH", user, password});
    }
    // A primary whose disk fails answers MISCONF, but can still be replicated, so that error is
    // accepted. So is that of a user who may not PING.
    send("PING");
    String pong = line();
    if (!pong.startsWith("-MISCONF") && !pong.startsWith("-NOPERM")) {
      checkReply("PING", pong);
    }
    int announced = config.get(ReplicationSettings.REPLICA_ANNOUNCE_PORT);
    sendAndReadReply(
        "REPLCONF",
        "listening-port",
        announced != 0
            ? announced
            : config.get(tls != null ? AccessSettings.TLS_PORT : Settings.PORT));
    if (!config.get(ReplicationSettings.REPLICA_ANNOUNCE_IP).isEmpty()) {
      sendAndReadReply(
          "REPLCONF", "ip-address", config.get(ReplicationSettings.REPLICA_ANNOUNCE_IP));
    }
    sendAndReadReply("REPLCONF", "capa", "eof", "capa", "psync2");
    try {
      // Without this, Valkey sends a snapshot in a format that has no expiring fields.
      sendAndReadReply("REPLCONF", "version", "9.0.0");
    } catch (IOException e) {
      // Redis does not know the option. If the link is broken, the next command shows that.
    }
    return in;
  }

  /** Sends a command, and returns its one-line reply unless that is an error. */
  String sendAndReadReply(Object... command) throws IOException {
    send(command);
    return checkReply(command[0], line());
  }

  private static String checkReply(Object command, String reply) throws IOException {
    if (!reply.startsWith("+")) {
      // An error may quote the command, which for AUTH includes the password.
      throw new IOException(
          command
              + " was refused: "
              + (command.equals("AUTH")
                  ? reply.split(" ", 2)[0]
                  : reply.replaceAll("[^ -~]", "?")));
    }
    return reply;
  }

  /** The next line that is not a keep-alive. */
  String line() throws IOException {
    String line;
    do {
      line = requireNonNull(in).line(MAX_LINE_BYTES);
    } while (line.isEmpty());
    return line;
  }

  synchronized void send(Object... command) throws IOException {
    socket.getOutputStream().write(CommandEncoder.encode(command));
  }

  synchronized void keepAlive() throws IOException {
    socket.getOutputStream().write('\n');
  }

  @Override
  public void close() {
    try {
      plain.close();
    } catch (IOException e) {
      // Nothing more can be done about a socket that fails to close.
    }
  }
}
