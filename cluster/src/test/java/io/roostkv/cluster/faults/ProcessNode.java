package io.roostkv.cluster.faults;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.util.stream.Collectors.joining;

import io.roostkv.testing.Program;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A node that is a process, and so can also be frozen. */
final class ProcessNode extends Node {
  private final Path log;
  private final Function<Node, List<String>> command;
  private @Nullable Program program;
  private int lastCut;

  ProcessNode(Path parent, Function<Node, List<String>> command) throws IOException {
    super(parent);
    this.log = parent.resolve(port() + ".log");
    this.command = command;
  }

  @Override
  void start() {
    program = new Program(new ProcessBuilder(command.apply(this)));
  }

  @Override
  void kill() {
    stop("KILL");
  }

  @Override
  void terminate() {
    stop("TERM");
  }

  void freeze() {
    signal("STOP");
  }

  void thaw() {
    signal("CONT");
  }

  /** Only {@link RoostNodeMain} understands this. */
  @Override
  void cut(Set<Integer> ports) {
    // The number tells this line's echo from an earlier one's.
    String line =
        ports.stream().map(port -> " " + port).collect(joining("", "cut#" + ++lastCut, ""));
    program.type(line + "\n");
    program.awaitOutput("\\Q" + line + "\\E\\R");
  }

  @Override
  void checkAlive() {
    if (ProcessHandle.of(program.pid()).isEmpty()) {
      throw new AssertionError(this + " has exited:\n" + program.output());
    }
  }

  @Override
  public void close() {
    if (program != null) {
      release("the end of the round");
    }
  }

  private void signal(String name) {
    checkAlive();
    program.signal(name);
  }

  private void stop(String signal) {
    signal(signal);
    release("SIG" + signal + ", exit status " + program.await().status());
  }

  private void release(String reason) {
    try (Program ended = program) {
      program = null;
      Files.writeString(log, ended.output() + "--- " + reason + "\n", CREATE, APPEND);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
