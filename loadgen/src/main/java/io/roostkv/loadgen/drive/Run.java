package io.roostkv.loadgen.drive;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.client.HashingStats;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Requests;
import io.roostkv.loadgen.stream.Store;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;

/** A run against one server: set-up, warm-up and measured phases, with one timeline through all. */
public final class Run implements Store, AutoCloseable {
  private static final int LARGE_VALUE_BYTES = 16 << 10;
  private static final int DELETED_AT_ONCE = 200_000;

  private final ControlConnection control;
  private final LoadProfile profile;
  private final ErrorCounts errors = new ErrorCounts();
  private final Driver driver;
  private final Timeline timeline;
  private long setupRequests;

  /** Opens the connections. {@code listener} receives each timeline sample as it is taken. */
  public Run(ControlConnection control, LoadProfile profile, Consumer<IntervalSample> listener) {
    this.control = control;
    this.profile = profile;
    this.driver = new Driver(control.endpoint(), profile, errors);
    this.timeline = new Timeline(driver, control, listener);
  }

  @Override
  public void send(Requests requests) {
    int depth =
        profile.valueBytes() > LARGE_VALUE_BYTES
            ? profile.depth()
            : Math.max(profile.depth(), Driver.SETUP_DEPTH);
    setUp("set-up", new Phase(requests, Schedule.UNTHROTTLED, depth));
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
      setUp("warm-up", new Phase(requests, schedule, profile.depth()));
    }
  }

  public Measurement measure(String name, Requests requests, Schedule schedule) {
    Optional<HashingStats> before = control.hashing();
    var phase = new Phase(requests, schedule, profile.depth());
    await(name, phase);
    return Measurement.of(name, phase, ProbeStats.between(before, timeline.stats()));
  }

  public void deleteUnder(String prefix) {
    List<byte[]> keys;
    do {
      keys = scan(prefix.getBytes(UTF_8), DELETED_AT_ONCE);
      setUp(
          "clean-up",
          new Phase(Requests.of(Op.DEL, keys), Schedule.UNTHROTTLED, Driver.SETUP_DEPTH));
    } while (keys.size() == DELETED_AT_ONCE && errors.summary().isEmpty());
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
    driver.close();
  }

  private void setUp(String name, Phase phase) {
    await(name, phase);
    setupRequests += phase.sent();
    if (driver.hasLostAll()) {
      throw new RunFailure(
          "every connection was lost during " + name + ": " + errors.summary().orElseThrow());
    }
  }

  private void await(String name, Phase phase) {
    driver.run(phase);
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
