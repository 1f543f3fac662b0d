package io.roostkv.loadgen.check;

import static io.roostkv.loadgen.check.Report.Section.CHECKED;
import static io.roostkv.loadgen.check.Report.Section.UNCHECKED;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.client.Connection;
import io.roostkv.client.Reply;
import io.roostkv.client.RoostException;
import io.roostkv.common.Quoting;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** A short stretch of the source's MONITOR, which is judged only after the source is left alone. */
final class MonitorSample {
  private static final String SUBJECT = "Options and scripts in live traffic";
  private static final int MAX_COMMANDS = 100_000;
  private static final long MAX_BYTES = 32 << 20;

  private final Queue<Reply> replies = new ConcurrentLinkedQueue<>();
  private final CountDownLatch ended = new CountDownLatch(1);
  // Only the connection's thread uses these two.
  private int count;
  private long bytes;
  private volatile boolean wasCutOff;

  private MonitorSample() {}

  /** The requests that arrive within {@code time}, with one character for each of their bytes. */
  static List<List<String>> take(Source source, Duration time, Report report)
      throws InterruptedException {
    if (time.isZero()) {
      report.add(UNCHECKED, "%s: --seconds is 0.", SUBJECT);
      return List.of();
    }
    var sample = new MonitorSample();
    boolean isWhole;
    try (Connection connection = source.openAnother()) {
      var listener = new Thread(() -> sample.listen(connection), "roost-check-monitor");
      listener.setDaemon(true);
      listener.start();
      isWhole = !sample.ended.await(time.toMillis(), TimeUnit.MILLISECONDS) || !sample.wasCutOff;
    } catch (RoostException e) {
      isWhole = false;
    }
    Reply first = sample.replies.poll();
    if (first != null && Source.isError(first)) {
      source.noteRefusal(SUBJECT, "MONITOR", first);
      return List.of();
    }
    List<List<String>> requests =
        sample.replies.stream()
            .map(line -> words(line.bytes()))
            .filter(words -> !words.isEmpty())
            .toList();
    if (!isWhole) {
      report.add(UNCHECKED, "%s: the connection for MONITOR failed.", SUBJECT);
    } else if (requests.isEmpty()) {
      report.add(UNCHECKED, "%s: there was none. Check while the application is busy.", SUBJECT);
    } else {
      report.add(
          CHECKED,
          "Requests from MONITOR, which leaves out administrative commands: %,d.",
          requests.size());
    }
    return requests;
  }

  private void listen(Connection connection) {
    try {
      connection.listen(this::accept, "MONITOR");
    } catch (RoostException e) {
      wasCutOff = true;
    } finally {
      ended.countDown();
    }
  }

  private void accept(Reply reply) {
    if (count++ <= MAX_COMMANDS && bytes < MAX_BYTES) {
      bytes += reply.bytes().length;
      replies.add(reply);
    } else {
      ended.countDown();
    }
  }

  /** A line has the time and the client, and then each word in quotes. */
  private static List<String> words(byte[] line) {
    int start = new String(line, ISO_8859_1).indexOf("] \"") + 1;
    return Quoting.split(Arrays.copyOfRange(line, start, line.length)).orElse(List.of()).stream()
        .map(word -> new String(word, ISO_8859_1))
        .toList();
  }
}
