package io.roostkv.testing;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** A TCP proxy to a loopback port, which a test can cut and restore. */
public final class Relay implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 16, InetAddress.getLoopbackAddress());
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();
  private volatile boolean cut;

  public Relay(int target) throws IOException {
    new Thread(() -> accept(target)).start();
  }

  public int port() {
    return listener.getLocalPort();
  }

  public void setCut(boolean cut) throws IOException {
    this.cut = cut;
    for (Socket socket : cut ? sockets : List.<Socket>of()) {
      socket.close();
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    setCut(true);
  }

  private void accept(int target) {
    while (!listener.isClosed()) {
      try {
        Socket near = listener.accept();
        sockets.add(near);
        Socket far = new Socket(InetAddress.getLoopbackAddress(), target);
        sockets.add(far);
        new Thread(() -> pump(near, far)).start();
        new Thread(() -> pump(far, near)).start();
      } catch (IOException e) {
        // The listener has been closed, or the target is not there just now.
      }
    }
  }

  private void pump(Socket from, Socket to) {
    try (from;
        to) {
      if (!cut) {
        from.getInputStream().transferTo(to.getOutputStream());
      }
    } catch (IOException e) {
      // One side has closed, or the test has cut the connection.
    }
  }
}
