package io.roostkv.cluster.faults;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.util.Arrays;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.IntPredicate;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * A socket that behaves, while its remote port is cut, as TCP does when packets are dropped.
 * Connects and reads time out. Writes succeed until the send buffer is full, and then block.
 * Neither end learns that the other has closed. Once the cut heals, everything arrives in order.
 *
 * <p>Once something has been written during a cut, a thread plays the kernel's part, and sends what
 * is in the buffer. Until then writes go straight to the wire, which costs far less.
 */
final class PartitionedSocket extends Socket {
  private static final int SEND_BUFFER_BYTES = 256 * 1024;
  private static final int SEGMENT_BYTES = 64 * 1024;
  private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private interface Transmission {
    void run() throws IOException;
  }

  private final IntPredicate isCut;
  private final BlockingQueue<Transmission> unsent = new LinkedBlockingQueue<>();
  private final Semaphore freeBytes = new Semaphore(SEND_BUFFER_BYTES);
  private final Thread sender = new Thread(this::send, "partitioned-socket");
  private volatile @Nullable Input input;
  private volatile @Nullable IOException sendFailure;
  private volatile boolean closed;

  PartitionedSocket(IntPredicate isCut) {
    this.isCut = isCut;
  }

  @Override
  public void connect(SocketAddress address, int timeoutMillis) throws IOException {
    int port = ((InetSocketAddress) address).getPort();
    await(() -> !isCut.test(port), System.nanoTime(), timeoutMillis);
    Plug.attach(this, port);
    super.connect(address, timeoutMillis);
    input = new Input(super.getInputStream());
  }

  @Override
  public InputStream getInputStream() throws IOException {
    return input != null ? input : super.getInputStream();
  }

  @Override
  public OutputStream getOutputStream() throws IOException {
    return new Output(super.getOutputStream());
  }

  @Override
  public void shutdownOutput() throws IOException {
    if (isBuffering()) {
      unsent.add(super::shutdownOutput);
    } else {
      super.shutdownOutput();
    }
  }

  @Override
  public synchronized void close() throws IOException {
    if (!isBuffering()) {
      super.close();
    } else if (!closed) {
      try {
        // This wakes a blocked reader, and sends nothing.
        shutdownInput();
      } catch (IOException e) {
        // The peer has reset the connection, which wakes the reader too.
      }
    }
    closed = true;
    unsent.add(super::close);
  }

  /** Ends the connection at once, even while it is cut, and drops what has not been sent. */
  synchronized void reset() {
    closed = false; // Socket.close does nothing for a socket that already counts as closed.
    IOUtils.closeQuietly(super::close);
    unsent.add(() -> {}); // This wakes the sender.
  }

  /** The socket stays open for the sender until what was written before the close has gone. */
  @Override
  public boolean isClosed() {
    return super.isClosed() || (closed && Thread.currentThread() != sender);
  }

  /** Whether it is closed, and has nothing left to send. */
  boolean hasEnded() {
    return super.isClosed();
  }

  private boolean isLinkUp() {
    return !isCut.test(getPort());
  }

  /** Starts to buffer if the link is cut. That never ends, so that the order is kept. */
  private synchronized boolean isBuffering() {
    if (sender.getState() == Thread.State.NEW && input != null && !isLinkUp() && !hasEnded()) {
      sender.setDaemon(true);
      sender.start();
    }
    return sender.isAlive();
  }

  private void send() {
    while (!isClosed()) {
      try {
        Transmission next = unsent.take();
        await(this::isLinkUp, 0, 0);
        next.run();
      } catch (IOException e) {
        sendFailure = e;
      } catch (InterruptedException e) {
        return;
      }
    }
  }

  /** Waits as a socket does: until it is closed, and for ever if the timeout is zero. */
  private void await(BooleanSupplier condition, long startNanos, int timeoutMillis)
      throws IOException {
    while (!isClosed()) {
      if (condition.getAsBoolean()) {
        return;
      }
      if (timeoutMillis > 0
          && System.nanoTime() - startNanos > TimeUnit.MILLISECONDS.toNanos(timeoutMillis)) {
        throw new SocketTimeoutException("timed out");
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
    throw new SocketException("Socket closed");
  }

  private final class Input extends InputStream {
    private final BufferedInputStream received;

    Input(InputStream wire) {
      received = new BufferedInputStream(wire);
    }

    @Override
    public int read() throws IOException {
      awaitDelivery();
      return received.read();
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws IOException {
      if (length == 0) {
        return 0;
      }
      awaitDelivery();
      return received.read(bytes, offset, length);
    }

    @Override
    public int available() throws IOException {
      return isLinkUp() ? received.available() : 0;
    }

    @Override
    public void close() throws IOException {
      PartitionedSocket.this.close();
    }

    /** Peeks before it looks at the link, because a cut may begin while a read is blocked. */
    private void awaitDelivery() throws IOException {
      long start = System.nanoTime();
      int timeoutMillis = getSoTimeout();
      try {
        received.mark(1);
        boolean ended = received.read() < 0;
        received.reset();
        if (ended && isInputShutdown()) {
          throw new SocketException("Socket closed");
        }
      } catch (SocketException reset) {
        await(PartitionedSocket.this::isLinkUp, start, timeoutMillis);
        throw reset;
      }
      await(PartitionedSocket.this::isLinkUp, start, timeoutMillis);
    }
  }

  private final class Output extends OutputStream {
    private final OutputStream wire;

    Output(OutputStream wire) {
      this.wire = wire;
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value});
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      if (!isBuffering()) {
        wire.write(bytes, offset, length);
        return;
      }
      for (int from = offset, end = offset + length; from < end; from += SEGMENT_BYTES) {
        byte[] segment = Arrays.copyOfRange(bytes, from, Math.min(end, from + SEGMENT_BYTES));
        await(() -> sendFailure != null || freeBytes.tryAcquire(segment.length), 0, 0);
        if (sendFailure != null) {
          throw new SocketException(sendFailure.getMessage());
        }
        unsent.add(
            () -> {
              wire.write(segment);
              freeBytes.release(segment.length);
            });
      }
    }

    @Override
    public void close() throws IOException {
      PartitionedSocket.this.close();
    }
  }
}
