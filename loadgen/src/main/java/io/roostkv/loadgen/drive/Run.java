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

  private final Control control;
  private final Shape shape;
  private final Faults faults = new Faults();
  private final Driver driver;
  private final Timeline timeline;
  private long setupRequests;

  /** Opens the connections. {@code watcher} hears of each moment as it passes. */
  public Run(Control control, Shape shape, Consumer<Moment> watcher) {
    this.control = control;
    this.shape = shape;
    this.driver = new Driver(control.endpoint(), shape, faults);
    this.timeline = new Timeline(driver, control, watcher);
  }

  @Override
  public void send(Requests requests) {
    int depth =
        shape.valueBytes() > LARGE_VALUE_BYTES
            ? shape.depth()
            : Math.max(shape.depth(), Driver.SETUP_DEPTH);
    setUp("set-up", new Phase(requests, Pace.FLAT_OUT, depth));
  }

  @Override
  public List<Long> probes(List<byte[]> keys) {
    return control.probes(keys);
  }

  @Override
  public List<byte[]> scan(byte[] prefix, int count) {
    return control.scan(prefix, count);
  }

  public void warmUp(Requests requests, Pace pace) {
    if (pace.requests() > 0) {
      setUp("warm-up", new Phase(requests, pace, shape.depth()));
    }
  }

  public Measurement measure(String name, Requests requests, Pace pace) {
    Optional<HashingStats> before = control.hashing();
    var phase = new Phase(requests, pace, shape.depth());
    await(name, phase);
    return Measurement.of(name, phase, Probing.between(before, timeline.stats()));
  }

  public void deleteUnder(String prefix) {
    List<byte[]> keys;
    do {
      keys = scan(prefix.getBytes(UTF_8), DELETED_AT_ONCE);
      setUp("clean-up", new Phase(Requests.of(Op.DEL, keys), Pace.FLAT_OUT, Driver.SETUP_DEPTH));
    } while (keys.size() == DELETED_AT_ONCE && faults.summary().isEmpty());
  }

  /** Every GET, SET and DEL that was sent outside {@link #measure}. */
  public long setupRequests() {
    return setupRequests;
  }

  public Faults faults() {
    return faults;
  }

  public List<Moment> moments() {
    return timeline.moments();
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
          "every connection was lost during " + name + ": " + faults.summary().orElseThrow());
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
