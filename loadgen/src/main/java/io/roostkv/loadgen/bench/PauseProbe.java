package io.roostkv.loadgen.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.loadgen.drive.RunFailure;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.HdrHistogram.Histogram;
import org.apache.commons.io.IOUtils;

/**
 * Sends SETs of 32-byte values in batches, by default over four connections at depth 32, and times
 * each batch's round trip in a way that leaves out this JVM's own pauses.
 *
 * <p>It polls the sockets without ever sleeping. A round trip counts from after the batch was
 * written until the start of the last read that found its replies incomplete. The server certainly
 * took that long. If this thread is held up, by a collection, the compiler or another process, the
 * next read finds the replies complete and the delay is not counted. The price is that times are
 * short by up to one pass over the sockets, which takes some tens of microseconds.
 */
final class PauseProbe implements AutoCloseable {
  /** Ends a run when it is given instead of a key's number. */
  static final long NO_MORE_KEYS = -1;

  private static final int KEY_DIGITS = 12;
  private static final String UP_TO_DIGITS = "*3\r\n$3\r\nSET\r\n$16\r\nkey:";
  private static final String AFTER_DIGITS = "\r\n$32\r\n0123456789abcdefghijklmnopqrstuv\r\n";
  private static final byte[] OK = "+OK\r\n".getBytes(US_ASCII);

  private static final byte[] WAIT =
      "*3\r\n$4\r\nWAIT\r\n$1\r\n1\r\n$1\r\n0\r\n".getBytes(US_ASCII);
  private static final String WAITED = ":n\r\n";

  private final Batches batches;
  private final byte[] set =
      (UP_TO_DIGITS + "0".repeat(KEY_DIGITS) + AFTER_DIGITS).getBytes(US_ASCII);
  private final ByteBuffer buffer;
  private final List<Lane> lanes = new ArrayList<>();
  private final Histogram roundTripNanos = new Histogram(3);
  private final LongSupplier nanoClock;

  /** A connection, and the batch that is in flight on it. */
  private static final class Lane {
    final SocketChannel channel;
    int okBytes;
    int dueBytes;
    int receivedBytes;
    long sentNanos;
    long lastIncompleteNanos;

    Lane(SocketChannel channel) {
      this.channel = channel;
    }
  }

  /** Round trips, in microseconds. */
  record RoundTrips(double p999, double worst) {}

  /** How the SETs are sent. If it {@code waits}, each batch ends in {@code WAIT 1 0}. */
  record Batches(int connections, int depth, boolean waits) {}

  PauseProbe(int port, LongSupplier nanoClock) {
    this(port, nanoClock, new Batches(4, 32, /* waits= */ false));
  }

  PauseProbe(int port, LongSupplier nanoClock, Batches batches) {
    this.nanoClock = nanoClock;
    this.batches = batches;
    buffer = ByteBuffer.allocateDirect(batches.depth * set.length + WAIT.length);
    try {
      for (int i = 0; i < batches.connections; i++) {
        SocketChannel channel =
            SocketChannel.open(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
        lanes.add(new Lane(channel));
        channel.setOption(StandardSocketOptions.TCP_NODELAY, true).configureBlocking(false);
      }
    } catch (IOException e) {
      close();
      throw new RunFailure("cannot connect: " + e.getMessage());
    }
  }

  /** Sets the keys numbered {@code from} to {@code to}, exclusive. */
  void fill(long from, long to) {
    var next = new AtomicLong(from);
    run(() -> next.get() < to ? next.getAndIncrement() : NO_MORE_KEYS);
  }

  /** Sets keys with these numbers, and returns when the last has been answered. */
  void run(LongSupplier keys) {
    try {
      int busy = 0;
      for (Lane lane : lanes) {
        busy += send(lane, keys) ? 1 : 0;
      }
      for (int i = 0; busy > 0; i = (i + 1) % batches.connections) {
        Lane lane = lanes.get(i);
        if (lane.dueBytes > 0 && receive(lane) && !send(lane, keys)) {
          busy--;
        }
      }
    } catch (IOException e) {
      throw new RunFailure(String.valueOf(e.getMessage()));
    }
  }

  /** The round trips of every run so far. */
  RoundTrips roundTrips() {
    return new RoundTrips(
        (double) roundTripNanos.getValueAtPercentile(99.9) / 1000,
        (double) roundTripNanos.getMaxValue() / 1000);
  }

  void forgetRoundTrips() {
    roundTripNanos.reset();
  }

  double p99Micros() {
    return (double) roundTripNanos.getValueAtPercentile(99) / 1000;
  }

  @Override
  public void close() {
    lanes.forEach(lane -> IOUtils.closeQuietly(lane.channel));
  }

  /** Sends a batch, and returns false if there was no key left for it. */
  private boolean send(Lane lane, LongSupplier keys) throws IOException {
    buffer.clear();
    int count = 0;
    for (long key; count < batches.depth && (key = keys.getAsLong()) != NO_MORE_KEYS; count++) {
      for (int digit = KEY_DIGITS - 1; digit >= 0; digit--, key /= 10) {
        set[UP_TO_DIGITS.length() + digit] = (byte) ('0' + key % 10);
      }
      buffer.put(set);
    }
    boolean waits = batches.waits && count > 0;
    buffer.put(WAIT, 0, waits ? WAIT.length : 0).flip();
    while (buffer.hasRemaining()) {
      lane.channel.write(buffer);
    }
    lane.okBytes = count * OK.length;
    lane.dueBytes = lane.okBytes + (waits ? WAITED.length() : 0);
    lane.receivedBytes = 0;
    lane.sentNanos = nanoClock.getAsLong();
    lane.lastIncompleteNanos = lane.sentNanos;
    return count > 0;
  }

  /** Checks the replies that have come, and returns whether the batch is now answered. */
  private boolean receive(Lane lane) throws IOException {
    long nowNanos = nanoClock.getAsLong();
    int read = lane.channel.read(buffer.clear());
    if (read < 0) {
      throw new IOException("the server closed the connection");
    }
    for (int i = 0; i < read; i++) {
      if (lane.receivedBytes == lane.dueBytes
          || !isExpected(buffer.get(i), lane.receivedBytes++, lane)) {
        String rest = US_ASCII.decode(buffer.flip().position(i)).toString();
        throw new IOException("SET got " + rest.lines().findFirst().orElse(""));
      }
    }
    if (lane.receivedBytes == lane.dueBytes) {
      roundTripNanos.recordValue(lane.lastIncompleteNanos - lane.sentNanos);
      return true;
    } else if (nowNanos - lane.sentNanos > ServerProcess.TIMEOUT.toNanos()) {
      throw new IOException("no reply in " + ServerProcess.TIMEOUT.toSeconds() + " s");
    }
    lane.lastIncompleteNanos = nowNanos;
    return false;
  }

  private static boolean isExpected(byte received, int position, Lane lane) {
    if (position < lane.okBytes) {
      return received == OK[position % OK.length];
    }
    char expected = WAITED.charAt(position - lane.okBytes);
    return expected == 'n' ? received > '0' && received <= '9' : received == expected;
  }
}
