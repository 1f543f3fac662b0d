package io.roostkv.loadgen.bench;

import io.roostkv.client.Endpoint;
import io.roostkv.loadgen.drive.ControlConnection;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.drive.Measurement;
import io.roostkv.loadgen.drive.Run;
import io.roostkv.loadgen.drive.RunFailure;
import io.roostkv.loadgen.drive.Schedule;
import io.roostkv.loadgen.stream.NumberedKeys;
import io.roostkv.loadgen.stream.Requests;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.locks.LockSupport;

/**
 * A deployed server that takes turns at workloads. Whatever gives it work returns only when it is
 * idle again, so that the work counts against it and does not disturb another server's turn.
 */
final class Contender implements AutoCloseable {
  // Linux adds to a running thread's time at every timer tick, and those are at most 10 ms apart.
  private static final long IDLE_WINDOW_NANOS = 12_000_000;
  private static final long MOST_IDLE_NANOS = IDLE_WINDOW_NANOS / 10;

  private final BenchmarkPlan plan;
  private final Deployment deployment;
  private final ServerProcess process;
  private final List<ServerProcess> replicas = new ArrayList<>();
  private Endpoint endpoint;
  private boolean holdsData;

  private Contender(BenchmarkPlan plan, Deployment deployment, ServerProcess process) {
    this.plan = plan;
    this.deployment = deployment;
    this.process = process;
    endpoint = process.endpoint();
  }

  static Contender start(
      ServerSpec spec, Deployment deployment, BenchmarkPlan plan, Harness harness) {
    var server = new Contender(plan, deployment, harness.start(deployment.withFlags(spec, plan)));
    try {
      deployment.setUp(server, harness);
      deployment.awaitBackgroundWork(server);
      return server;
    } catch (RuntimeException e) {
      server.close();
      throw e;
    }
  }

  ServerSpec spec() {
    return process.spec();
  }

  ServerProcess process() {
    return process;
  }

  List<ServerProcess> replicas() {
    return replicas;
  }

  /** Returns the replica, which will be closed with this server. */
  ServerProcess addReplica(ServerProcess replica) {
    replicas.add(replica);
    return replica;
  }

  void logInAs(String user, String password) {
    endpoint = endpoint.withUser(user, password);
  }

  /** Replaces all that the server holds. */
  void store(Dataset dataset) {
    if (holdsData) {
      process.call("FLUSHALL", "SYNC");
    }
    holdsData = true;
    Requests keys = NumberedKeys.set(0, dataset.keys(plan.keys()));
    try (var control = ControlConnection.withoutProbeStats(endpoint);
        var run = new Run(control, dataset.profile(), sample -> {})) {
      send(run, dataset.filling().on(keys, 0), Schedule.UNTHROTTLED);
    }
    awaitIdle();
  }

  /** Takes turns until one of them passes almost without compiling, or the time is up. */
  void warmUp(Workload workload) {
    long startNanos = System.nanoTime();
    int seed = -1;
    while (!takeTurn(workload, seed).isWarm()
        && System.nanoTime() - startNanos < plan.warmUp().toNanos()) {
      seed--;
    }
  }

  Turn takeTurn(Workload workload, int seed) {
    LoadProfile profile = workload.profile();
    Requests requests = workload.requests(workload.dataset().keys(plan.keys()), seed);
    try (var control = ControlConnection.withoutProbeStats(endpoint);
        var run = new Run(control, profile, sample -> {})) {
      // What it costs to accept connections and give them buffers is not the requests' cost.
      send(
          run,
          requests,
          new Schedule((long) profile.connections() * profile.depth(), Schedule.FOREVER, 0));
      OptionalLong allocatedBefore = allocatedBytes();
      CpuTime before = process.cpuTime();

      var schedule =
          new Schedule(Long.MAX_VALUE, plan.roundTime().multipliedBy(workload.turnLength()), 0);
      Measurement load;
      do {
        // On a busy machine, a very short turn can be over before its first request is sent.
        load = send(run, requests, schedule);
      } while (load.requests() == 0);
      if (workload.keyChoice() == Workload.KeyChoice.SHORT_LIVED) {
        process.await("expire its keys", () -> process.call("DBSIZE").integer() == 0);
      }
      awaitIdle();

      CpuTime after = process.cpuTime();

      return new Turn(
          load.requests(),
          load.throughput(),
          load.generatorSaturated(),
          after.nanosSince(before),
          after.compilerNanosSince(before),
          allocatedBytes().stream()
              .map(bytes -> bytes - allocatedBefore.orElseThrow())
              .findFirst());
    }
  }

  @Override
  public void close() {
    replicas.forEach(ServerProcess::close);
    process.close();
  }

  private static Measurement send(Run run, Requests requests, Schedule schedule) {
    Measurement measured = run.measure("bench", requests, schedule);
    Optional<String> errors = run.errors().summary();
    if (errors.isPresent()) {
      throw new RunFailure(errors.get());
    }
    return measured;
  }

  private OptionalLong allocatedBytes() {
    return spec().isRoost()
        ? process.info("memory").find("jvm_allocated_bytes").stream()
            .mapToLong(Long::parseLong)
            .findFirst()
        : OptionalLong.empty();
  }

  private void awaitIdle() {
    deployment.awaitBackgroundWork(this);
    replicas.forEach(this::awaitIdle);
    awaitIdle(process);
  }

  /** What is left by now is mostly compiling, so the warm-up's limit applies. */
  private void awaitIdle(ServerProcess server) {
    for (long windows = plan.warmUp().toNanos() / IDLE_WINDOW_NANOS; windows > 0; windows--) {
      CpuTime before = server.cpuTime();
      LockSupport.parkNanos(IDLE_WINDOW_NANOS);
      if (server.cpuTime().nanosSince(before) < MOST_IDLE_NANOS) {
        return;
      }
    }
  }
}
