package io.roostkv.loadgen.bench;

import io.roostkv.client.RoostException;
import io.roostkv.loadgen.drive.RunFailure;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * What the benchmark's parts share. It starts servers, shows progress, and notes a server's
 * failures, so that one of them does not cost the rest of a long run. It is thread-safe.
 */
final class Harness {
  /** Runs each task on a thread of its own, because the tasks here block. */
  static final Executor NEW_THREAD = task -> new Thread(task).start();

  private final CpuAffinity cores;
  private final Consumer<String> progress;
  private final Set<String> everStarted = ConcurrentHashMap.newKeySet();
  private final Map<String, String> versions = new ConcurrentSkipListMap<>();
  private final List<BenchmarkResult.Failure> failures = new CopyOnWriteArrayList<>();

  Harness(CpuAffinity cores, Consumer<String> progress) {
    this.cores = cores;
    this.progress = progress;
  }

  ServerProcess start(ServerSpec spec) {
    return start(spec, "");
  }

  ServerProcess start(ServerSpec spec, String javaOptions) {
    ServerProcess server = ServerProcess.start(spec, cores, javaOptions);
    if (everStarted.add(spec.name()) && spec.role() != ServerSpec.Role.YARDSTICK) {
      server.version().ifPresent(version -> versions.put(spec.name(), version));
    }
    return server;
  }

  /**
   * Does one step on one server, and returns its result, or nothing if the server failed.
   *
   * @throws RunFailure if the server is needed and has never started, as after a wrong flag
   */
  <T> Optional<T> measure(String step, ServerSpec spec, Supplier<T> work) {
    progress.accept(step + ": " + spec.name());
    try {
      return Optional.of(work.get());
    } catch (RunFailure | RoostException e) {
      boolean tolerated = spec.role().mayFail();
      if (!tolerated && !everStarted.contains(spec.name())) {
        throw e;
      }
      failures.add(
          new BenchmarkResult.Failure(
              step, spec.name(), String.valueOf(e.getMessage()), tolerated));
      return Optional.empty();
    }
  }

  /** Like {@link #measure}, for a step without a result. Returns whether it succeeded. */
  boolean attempt(String step, ServerSpec spec, Runnable work) {
    return measure(
            step,
            spec,
            () -> {
              work.run();
              return true;
            })
        .isPresent();
  }

  /** Every other round is in reverse, so that no server always follows the same one. */
  static <T> List<T> inOrderOf(int round, Collection<T> servers) {
    var order = new ArrayList<>(servers);
    if (round % 2 != 0) {
      Collections.reverse(order);
    }
    return order;
  }

  /** Waits for a task, and throws its failure as it is. */
  static void await(CompletableFuture<?> task) {
    try {
      task.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  Map<String, String> versions() {
    return versions;
  }

  List<BenchmarkResult.Failure> failures() {
    return failures;
  }
}
