package io.roostkv.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** A blocking connection to a loopback port. Strings hold raw bytes, one per character. */
public final class RespSocket implements AutoCloseable {
  private static final int PATIENCE_MILLIS = 60_000;

  private final Socket socket;
  private final InputStream in;

  public RespSocket(int port) {
    this(io(() -> new Socket(InetAddress.getLoopbackAddress(), port)));
  }

  public RespSocket(Socket connected) {
    socket = connected;
    in =
        io(
            () -> {
              connected.setSoTimeout(PATIENCE_MILLIS);
              connected.setTcpNoDelay(true);
              return new BufferedInputStream(connected.getInputStream());
            });
  }

  public static String encode(List<String> arguments) {
    var request = new StringBuilder("*" + arguments.size() + "\r\n");
    arguments.forEach(
        each ->
            request.append('$').append(each.length()).append("\r\n").append(each).append("\r\n"));
    return request.toString();
  }

  /** Sends a command split at spaces, and returns the reply as {@link Reply#toString} shows it. */
  public String say(String words) {
    return call(words.split(" ", -1)).toString();
  }

  public Reply call(String... arguments) {
    write(encode(List.of(arguments)));
    return read();
  }

  /** Sends all commands before it reads any reply. */
  public List<Reply> pipeline(List<List<String>> commands) {
    write(commands.stream().map(RespSocket::encode).collect(Collectors.joining()));
    return commands.stream().map(command -> read()).toList();
  }

  /** The fields of an INFO section. */
  public Map<String, String> info(String section) {
    return requireNonNull(call("INFO", section).text())
        .lines()
        .filter(line -> line.contains(":"))
        .map(line -> line.split(":", 2))
        .collect(
            Collectors.toMap(
                field -> field[0], field -> field[1], (first, next) -> first + " " + next));
  }

  public void write(String bytes) {
    io(
        () -> {
          socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
          return bytes;
        });
  }

  /** Whether any of a reply has arrived. */
  public boolean hasInput() {
    return io(() -> in.available() > 0);
  }

  public Reply read() {
    return io(() -> Reply.read(in));
  }

  /** Everything until the server closes the connection. */
  public String readToEnd() {
    return io(() -> new String(in.readAllBytes(), ISO_8859_1));
  }

  public void halfClose() {
    io(
        () -> {
          socket.shutdownOutput();
          return socket;
        });
  }

  @Override
  public void close() {
    io(
        () -> {
          socket.close();
          return socket;
        });
  }

  private interface Io<T> {
    T run() throws IOException;
  }

  private static <T> T io(Io<T> action) {
    try {
      return action.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
