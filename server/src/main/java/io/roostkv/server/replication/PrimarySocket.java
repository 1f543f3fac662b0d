package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.roostkv.server.cluster.AssignedPrimary;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.config.SettingText;
import io.roostkv.server.config.Settings;
import io.roostkv.server.platform.NameResolver;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.tls.LinkTls;
import java.io.Closeable;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import javax.net.SocketFactory;
import org.jspecify.annotations.Nullable;

/**
 * A connection to a primary, to a replica that is about to become one, or to the target of MIGRATE.
 * One thread reads it, and any may send or close.
 */
final class PrimarySocket implements Closeable {
  private static final int BUFFER_BYTES = 128 << 10;
  private static final int MAX_LINE_BYTES = 4096;

  private final Socket plain;
  private volatile Socket socket;
  private volatile boolean isReading;
  private @Nullable BufferedInput in;

  PrimarySocket(SocketFactory sockets) throws IOException {
    this(sockets.createSocket());
  }

  PrimarySocket(Socket unconnected) {
    plain = socket = unconnected;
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
      Config config,
      Ticker ticker,
      @Nullable LinkTls tls,
      Runnable beforeRead)
      throws IOException {

    AssignedPrimary.Login login = assignment == null ? null : assignment.login();
    Duration timeout = Duration.ofSeconds(config.get(ReplicationSettings.REPL_TIMEOUT));
    connect(primary, ticker.sleepNanos(timeout), tls, beforeRead);
    if (login == null) {
      logIn(config);
    } else if (!sendAndReadReply(login.command().toArray()).equals(login.reply())) {
      throw new IOException("another server answers at its address");
    }
    introduceReplica(config, tls != null);
    return requireNonNull(in);
  }

  void connect(HostPort primary, long timeoutNanos, @Nullable LinkTls tls, Runnable beforeRead)
      throws IOException {
    int timeoutMillis =
        (int) Math.min(Integer.MAX_VALUE, TimeUnit.NANOSECONDS.toMillis(timeoutNanos));
    plain.connect(
        new InetSocketAddress(NameResolver.resolve(primary.host()), primary.port()), timeoutMillis);
    plain.setSoTimeout(timeoutMillis);
    plain.setTcpNoDelay(true);
    if (tls != null) {
      socket = tls.connect(plain, primary.host(), primary.port());
    }
    InputStream input =
        new FilterInputStream(socket.getInputStream()) {
          @Override
          public int read(byte[] target, int offset, int length) throws IOException {
            beforeRead.run();
            isReading = true;
            try {
              return super.read(target, offset, length);
            } finally {
              isReading = false;
            }
          }
        };
    in = new BufferedInput(input, BUFFER_BYTES);
  }

  void logIn(Config config) throws IOException {
    byte[] password = SettingText.encode(config.get(ReplicationSettings.MASTERAUTH));
    byte[] user = SettingText.encode(config.get(ReplicationSettings.MASTERUSER));
    if (password.length > 0) {
      sendAndReadReply(
          user.length == 0
              ? new Object[] {"AUTH", password}
              : new Object[] {"AUTH", user, password});
    }
  }

  /** The fields of a section of the other server's INFO. */
  Map<String, String> info(String section) throws IOException {
    send("INFO", section);
    String header = line();
    if (!header.matches("\\$\\d{1,6}")) {
      throw new IOException("INFO was refused: " + header.replaceAll("[^ -~]", "?"));
    }
    var fields = new HashMap<String, String>();
    new String(requireNonNull(in).bytes(Long.parseLong(header.substring(1))), ISO_8859_1)
        .lines()
        .map(line -> line.split(":", 2))
        .filter(parts -> parts.length == 2)
        .forEach(parts -> fields.put(parts[0], parts[1]));
    return fields;
  }

  /** Whether the other server has a command. It is true too if that server will not say. */
  boolean hasCommand(String name) throws IOException {
    // Unlike COMMAND INFO, this has a short reply: an error, or the one key.
    send("COMMAND", "GETKEYS", name, "-");
    String reply = line();
    for (int i = reply.equals("*1") ? 2 : 0; i > 0; i--) {
      line();
    }
    return !reply.contains("Invalid command specified");
  }

  private void introduceReplica(Config config, boolean encrypts) throws IOException {
    // A primary whose disk fails answers MISCONF, but can still be replicated, so that error is
    // accepted. So is NOPERM, since the user may be allowed to replicate but not to PING.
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
            : config.get(encrypts ? AccessSettings.TLS_PORT : Settings.PORT));
    if (!config.get(ReplicationSettings.REPLICA_ANNOUNCE_IP).isEmpty()) {
      sendAndReadReply(
          "REPLCONF", "ip-address", config.get(ReplicationSettings.REPLICA_ANNOUNCE_IP));
    }
    sendAndReadReply("REPLCONF", "capa", "eof", "capa", "psync2", "capa", Replica.ROOST_CAPABILITY);
    try {
      // Without this, Valkey sends a snapshot in a format that has no expiring fields.
      sendAndReadReply("REPLCONF", "version", "9.0.0");
    } catch (IOException e) {
      // Redis does not know the option. If the link is broken, the next command shows that.
    }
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

  /** This connection, as CLIENT LIST shows it and CLIENT KILL closes it. */
  ClientChannel asChannel() {
    return new ClientChannel.Inbound(
        new InetSocketAddress(plain.getInetAddress(), plain.getPort()),
        new InetSocketAddress(plain.getLocalAddress(), plain.getLocalPort()),
        this::close);
  }

  /** Whether a thread is waiting for the other server's bytes. */
  boolean isReading() {
    return isReading;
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
    write(CommandEncoder.encode(command));
  }

  synchronized void write(byte[] bytes) throws IOException {
    socket.getOutputStream().write(bytes);
  }

  /** Makes closing free the local port at once, which otherwise stays taken for a minute. */
  void resetOnClose() throws IOException {
    plain.setSoLinger(true, 0);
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
