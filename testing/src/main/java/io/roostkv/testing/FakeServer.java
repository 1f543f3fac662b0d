package io.roostkv.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A RESP server whose replies the test scripts, so that it can misbehave on purpose. */
public final class FakeServer implements AutoCloseable {
  private final ServerSocket listener;
  private final Function<List<@Nullable String>, @Nullable String> answers;
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();

  /**
   * Writes what {@code answers} gives for each command, or closes the connection if that is null.
   */
  public FakeServer(Function<List<@Nullable String>, @Nullable String> answers) throws IOException {
    this.answers = answers;
    listener = new ServerSocket(0, 128, InetAddress.getLoopbackAddress());
    new Thread(this::accept).start();
  }

  public int port() {
    return listener.getLocalPort();
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  private void accept() {
    try {
      while (true) {
        Socket socket = listener.accept();
        sockets.add(socket);
        new Thread(() -> serve(socket)).start();
      }
    } catch (IOException e) {
      // The listener has been closed.
    }
  }

  private void serve(Socket socket) {
    try (var client = new RespSocket(socket)) {
      for (String answer; (answer = answers.apply(wordsOf(client.read()))) != null; ) {
        client.write(answer);
      }
    } catch (UncheckedIOException e) {
      // The client has gone.
    }
  }

  /** A line that is no array, such as an inline command, has no words. */
  private static List<@Nullable String> wordsOf(Reply request) {
    return request.type() == '*' ? request.texts() : List.of();
  }
}
