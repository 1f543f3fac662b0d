package io.roostkv.cluster;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.cluster.cli.ClusterMain;
import io.roostkv.testing.Await;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.channels.Channels;
import java.nio.channels.Pipe;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;

/** {@code roost cluster import --follow} on a thread of its own, with a pipe for its input. */
final class RunningImport implements AutoCloseable {
  private final StringWriter output = new StringWriter();
  private final Pipe input = Pipe.open();
  private final FutureTask<Integer> task;
  private final Thread thread;

  RunningImport(int sourcePort, String member, String... options) throws IOException {
    var writer = new PrintWriter(output, true);
    String[] words =
        Stream.concat(
                Stream.of("import", "--follow", "127.0.0.1:" + sourcePort, member),
                Stream.of(options))
            .toArray(String[]::new);
    task =
        new FutureTask<>(
            () -> ClusterMain.run(Channels.newInputStream(input.source()), writer, writer, words));
    thread = new Thread(task);
    thread.start();
  }

  void awaitOutput(String text) {
    Await.until("the import says " + text, () -> task.isDone() || output.toString().contains(text));
    assertThat(output.toString()).contains(text);
  }

  void typeCutover() throws IOException {
    input.sink().write(US_ASCII.encode("cutover\n"));
  }

  /** Waits for the end, and returns the output. */
  String awaitStatus(int expected) throws InterruptedException, ExecutionException {
    Await.until("the import ends", task::isDone);
    assertThat(task.get()).as(output.toString()).isEqualTo(expected);
    return output.toString();
  }

  @Override
  public void close() throws IOException {
    thread.interrupt();
    Await.until("the import has stopped", task::isDone);
    input.sink().close();
    input.source().close();
  }
}
