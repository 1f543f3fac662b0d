package io.roostkv.loadgen.drive;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.client.HashingStats;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Requests;
import io.roostkv.loadgen.stream.Store;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/**
 * A run against a server or a cluster: set-up, warm-up and measured phases, with one timeline
 * through all.
 */
public final class Run implements Store, AutoCloseable {
  private static final int LARGE_VALUE_BYTES = 16 << 10;
  private static final int DELETED_AT_ONCE = 200_000;

  private final ControlConnection control;
  private final LoadProfile profile;
  private final ErrorCounts errors = new ErrorCounts();
  private final List<Driver> drivers = new ArrayList<>();
  private final LatencyStats measured = new LatencyStats();
  private final Timeline timeline;
  private long setupRequests;
  private volatile @Nullable Phase stoppable;
  private volatile boolean stopped;

  /** Opens the connections. {@code listener} receives each timeline sample as it is taken. */
  public Run(ControlConnection control, LoadProfile profile, Consumer<IntervalSample> listener) {
    this.control = control;
    this.profile = profile;
    try {
      for (int i = 0; i < profile.threads(); i++) {
        int count = (profile.connections() + i) / profile.threads();
        Topology cluster = control.topology();
        drivers.add(
            cluster == null
                ? new ServerDriver(control.endpoint(), count, profile, errors)
                : new ClusterDriver(cluster, count, profile, errors));
      }
    } catch (RunFailure e) {
      close();
      throw e;
    }
    this.timeline = new Timeline(drivers, control, listener);
  }

  @Override
  public void send(Requests requests) {
    int depth =
        profile.valueSizes().max() > LARGE_VALUE_BYTES
            ? profile.depth()
            : Math.max(profile.depth(), Driver.SETUP_DEPTH);
    setUp("set-up", newPhase(requests, Schedule.UNTHROTTLED, depth));
  }

  @Override
  public List<Long> probes(List<byte[]> keys) {
    return control.probes(keys);
  }

  @Override
  public List<byte[]> scan(byte[] prefix, int count) {
    return control.scan(prefix, count);
  }

  public void warmUp(Requests requests, Schedule schedule) {
    if (schedule.requests() > 0) {
      setUp("warm-up", newPhase(requests, schedule, profile.depth()));
    }
  }

  public Measurement measure(String name, Requests requests, Schedule schedule) {
    Map<String, HashingStats> before = control.hashingByServer();
    Phase phase = newPhase(requests, schedule, profile.depth());
    await(name, phase);
    measured.add(phase.stats);
    return Measurement.of(name, phase, ProbeStats.between(before, timeline.stats()));
  }

  /**
   * Ends the present phase, and every later one but the clean-up at once. Any thread may call this.
   */
  public void stop() {
    stopped = true;
    Optional.ofNullable(stoppable).ifPresent(Phase::stop);
  }

  public boolean isStopped() {
    return stopped;
  }

  /** The latencies of all measured phases, in nanoseconds. */
  public Histogram latencies() {
    return measured.latencyNanos.copy();
  }

  public void deleteUnder(String prefix) {
    Optional<String> errorsBefore = errors.summary();
    List<byte[]> keys;
    do {
      keys = scan(prefix.getBytes(UTF_8), DELETED_AT_ONCE);
      setUp(
          "clean-up",
          new Phase(Requests.of(Op.DEL, keys), Schedule.UNTHROTTLED, profile, Driver.SETUP_DEPTH));
    } while (keys.size() == DELETED_AT_ONCE && errors.summary().equals(errorsBefore));
  }

  /** Every GET, SET and DEL that was sent outside {@link #measure}. */
  public long setupRequests() {
    return setupRequests;
  }

  public ErrorCounts errors() {
    return errors;
  }

  public List<IntervalSample> samples() {
    return timeline.samples();
  }

  @Override
  public void close() {
    drivers.forEach(Driver::close);
  }

  private Phase newPhase(Requests requests, Schedule schedule, int depth) {
    var phase = new Phase(requests, schedule, profile, depth);
    if (phase.ordered && drivers.size() > 1) {
      throw new IllegalArgumentException(
          "--threads must be 1 for a replay or --fill-on-miss, which keep each key's requests in order");
    }
    stoppable = phase;
    if (stopped) {
      phase.stop();
    }
    return phase;
  }

  private void setUp(String name, Phase phase) {
    await(name, phase);
    setupRequests += phase.stats.requests();
    if (drivers.stream().allMatch(Driver::hasLostAll)) {
      throw new RunFailure(
          "every connection was lost during " + name + ": " + errors.summary().orElseThrow());
    }
  }

  private void await(String name, Phase phase) {
    phase.start(drivers.size());
    drivers.forEach(driver -> driver.run(phase));
    while (!phase.done.isDone()) {
      try {
        phase.done.get(timeline.nanosUntilNext(), TimeUnit.NANOSECONDS);
      } catch (TimeoutException e) {
        timeline.sample(name);
      } catch (ExecutionException e) {
        break; // Thrown below.
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new RunFailure("interrupted");
      }
    }
    try {
      phase.done.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
    timeline.sample(name);
  }
}
