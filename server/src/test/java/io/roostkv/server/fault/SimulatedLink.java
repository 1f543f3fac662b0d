package io.roostkv.server.fault;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketAddress;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntSupplier;
import javax.net.SocketFactory;

/**
 * A replica's way to its primary, which can be cut, stalled or slowed. It leads to the primary's
 * present port, whatever address the replica asks for.
 */
public final class SimulatedLink extends SocketFactory {
  private final IntSupplier port;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private volatile boolean cut;
  private final AtomicLong allowedBytes = new AtomicLong(Long.MAX_VALUE);

  public SimulatedLink(IntSupplier port) {
    this.port = port;
  }

  public void cut() {
    cut = true;
    for (Socket socket : sockets) {
      try {
        socket.close();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  /** Lets this many more bytes reach the replica, and then none. */
  public void stallAfter(long bytes) {
    allowedBytes.set(bytes);
  }

  public void heal() {
    cut = false;
    stallAfter(Long.MAX_VALUE);
  }

  public int openSockets() {
    return sockets.size();
  }

  @Override
  public Socket createSocket() {
    return new Socket() {
      @Override
      public void connect(SocketAddress ignored, int timeoutMillis) throws IOException {
        sockets.add(this);
        if (cut) {
          throw new ConnectException("the link is cut");
        }
        setReceiveBufferSize(64 << 10);
        super.connect(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), port.getAsInt()),
            timeoutMillis);
      }

      @Override
      public InputStream getInputStream() throws IOException {
        return new FilterInputStream(super.getInputStream()) {
          @Override
          public int read(byte[] target, int offset, int length) throws IOException {
            while (allowedBytes.get() <= 0 && !isClosed()) {
              LockSupport.parkNanos(1_000_000);
            }
            int count =
                super.read(target, offset, (int) Math.max(1, Math.min(length, allowedBytes.get())));
            allowedBytes.addAndGet(-Math.max(0, count));
            return count;
          }
        };
      }

      @Override
      public synchronized void close() throws IOException {
        sockets.remove(this);
        super.close();
      }
    };
  }

  @Override
  public Socket createSocket(String host, int to) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(String host, int to, InetAddress local, int from) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(InetAddress host, int to) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(InetAddress host, int to, InetAddress local, int from) {
    throw new UnsupportedOperationException();
  }
}
