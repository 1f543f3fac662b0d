package io.roostkv.cluster.cli;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.cluster.transfer.Waits;
import io.roostkv.server.platform.BackgroundThreads;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The operator's command to cut over: a file that appears, or else a line on standard input. */
final class CutoverSignal {
  private static final String WORD = "cutover";
  private static final Duration POLL = Duration.ofMillis(50);

  private final @Nullable Path file;
  private final AtomicBoolean typed = new AtomicBoolean();
  private volatile boolean inputEnded;

  private CutoverSignal(@Nullable Path file) {
    this.file = file;
  }

  static CutoverSignal byFile(Path file) {
    refuseIf(
        Files.exists(file),
        file + " exists already, and would start the cut-over at once. Delete it first");
    return new CutoverSignal(file);
  }

  static CutoverSignal byLine(InputStream in, PrintWriter out) {
    var signal = new CutoverSignal(null);
    BackgroundThreads.daemon("roost-cutover", () -> signal.listen(in, out)).start();
    return signal;
  }

  /** What the operator has to do. */
  String instruction() {
    return "To finish, stop the source's writers and then "
        + (file == null ? "type '" + WORD + "'." : "create the file " + file + ".");
  }

  void checkCanCome() {
    refuseIf(
        inputEnded && !typed.get(),
        "standard input has ended, so '"
            + WORD
            + "' can never come. In a script, give --cutover-file");
  }

  /** Waits for up to {@code time}, and tells whether the command has come. */
  boolean await(Duration time) {
    for (long start = System.nanoTime();
        Waits.since(start).compareTo(time) < 0;
        Waits.sleep(POLL)) {
      checkCanCome();
      if (file == null ? typed.getAndSet(false) : Files.exists(file)) {
        return true;
      }
    }
    return false;
  }

  private void listen(InputStream in, PrintWriter out) {
    var lines = new BufferedReader(new InputStreamReader(in, UTF_8));
    try {
      for (String line; (line = lines.readLine()) != null; ) {
        if (line.strip().equalsIgnoreCase(WORD)) {
          typed.set(true);
        } else {
          out.println(instruction());
        }
      }
    } catch (IOException e) {
      // Input that cannot be read has ended too.
    }
    inputEnded = true;
  }
}
