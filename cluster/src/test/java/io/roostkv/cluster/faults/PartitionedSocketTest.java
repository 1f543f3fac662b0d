package io.roostkv.cluster.faults;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.testing.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class PartitionedSocketTest {
  private static final int BRIEF_MILLIS = 100;

  private final PartitionedSocketFactory sockets = new PartitionedSocketFactory();
  private ServerSocket listener;
  private Socket near;
  private Socket far;

  @BeforeEach
  void connect() throws IOException {
    listener = new ServerSocket(0, 4, InetAddress.getLoopbackAddress());
    near = sockets.createSocket(listener.getInetAddress(), listener.getLocalPort());
    far = listener.accept();
  }

  @AfterEach
  void close() throws IOException {
    heal();
    near.close();
    far.close();
    listener.close();
  }

  @Test
  void aConnectTimesOut() throws IOException {
    cut();
    try (Socket socket = sockets.createSocket()) {
      assertThrows(
          SocketTimeoutException.class,
          () -> socket.connect(listener.getLocalSocketAddress(), BRIEF_MILLIS));
    }
  }

  @Test
  void aReadTimesOutAndLosesNothing() throws IOException {
    cut();
    far.getOutputStream().write(7);
    far.close();
    near.setSoTimeout(BRIEF_MILLIS);
    assertThrows(SocketTimeoutException.class, near.getInputStream()::read);
    heal();
    assertArrayEquals(new byte[] {7}, near.getInputStream().readAllBytes());
  }

  @Test
  void aReadThatBeganBeforeTheCutStallsToo() throws Exception {
    Future<Integer> read = inBackground(near.getInputStream()::read);
    assertStalls(read);
    cut();
    far.getOutputStream().write(7);
    assertStalls(read);
    heal();
    assertEquals(7, read.get());
  }

  @Test
  void writesAndTheCloseArriveOnlyAfterHealing() throws Exception {
    cut();
    near.getOutputStream().write(7);
    near.close();
    assertTrue(near.isClosed());
    Future<byte[]> read = inBackground(far.getInputStream()::readAllBytes);
    assertStalls(read);
    heal();
    assertArrayEquals(new byte[] {7}, read.get());
  }

  @Test
  void aLargeWriteBlocksAndResumes() throws Exception {
    var bytes = new byte[1_000_000];
    new Random(1).nextBytes(bytes);
    cut();
    assertStalls(writeInBackground(bytes));
    heal();
    assertArrayEquals(bytes, far.getInputStream().readNBytes(bytes.length));
  }

  @Test
  void closingWakesAReaderAndAWriter() throws IOException {
    cut();
    Future<?> read = inBackground(near.getInputStream()::read);
    Future<?> write = writeInBackground(new byte[1_000_000]);
    assertStalls(read);
    assertStalls(write);
    near.close();
    assertThatThrownBy(read::get).hasCauseInstanceOf(SocketException.class);
    assertThatThrownBy(write::get).hasCauseInstanceOf(SocketException.class);
  }

  @Test
  void aResetEndsAConnectionThatWasClosedDuringACut() throws IOException {
    cut();
    near.getOutputStream().write(7);
    near.close();
    sockets.close();
    assertArrayEquals(new byte[0], far.getInputStream().readAllBytes());
  }

  private void cut() {
    sockets.cut(Set.of(listener.getLocalPort()));
  }

  private void heal() {
    sockets.cut(Set.of());
  }

  private Future<?> writeInBackground(byte[] bytes) {
    return inBackground(
        () -> {
          near.getOutputStream().write(bytes);
          return bytes;
        });
  }

  private static <T> Future<T> inBackground(Callable<T> work) {
    var task = new FutureTask<>(work);
    Threads.OWN.execute(task);
    return task;
  }

  private static void assertStalls(Future<?> work) {
    assertThrows(TimeoutException.class, () -> work.get(BRIEF_MILLIS, TimeUnit.MILLISECONDS));
  }
}
