package io.roostkv.server.platform;

import io.roostkv.testing.Await;
import java.time.Duration;
import java.util.Comparator;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** A ticker that moves only when told to. Periodic background tasks still run in real time. */
public final class TestTicker implements Ticker {
  private record Timer(Duration length, Duration end, CompletableFuture<Boolean> future) {}

  private final Set<Timer> timers = ConcurrentHashMap.newKeySet();
  private volatile Duration elapsed = Duration.ZERO;

  @Override
  public long nanos() {
    return elapsed.toNanos();
  }

  @Override
  public CompletableFuture<Boolean> after(Duration time) {
    var timer = new Timer(time, elapsed.plus(time), new CompletableFuture<>());
    timers.add(timer);
    CompletableFuture<?> unused = timer.future.whenComplete((any, failure) -> timers.remove(timer));
    completeDueTimers();
    return timer.future;
  }

  /** Moves time on, and completes the timers that are due on this thread, the earliest first. */
  public void advance(Duration time) {
    synchronized (this) {
      elapsed = elapsed.plus(time);
    }
    completeDueTimers();
  }

  /**
   * Waits until a timer of this length is running. A test calls this before {@link #advance} when
   * another thread starts the timer, which would otherwise count from the later time.
   */
  public void awaitTimer(Duration length) {
    Await.until(
        "a timer of " + length + " runs",
        () -> timers.stream().anyMatch(timer -> timer.length.equals(length)));
  }

  private void completeDueTimers() {
    timers.stream()
        .filter(timer -> timer.end.compareTo(elapsed) <= 0)
        .sorted(Comparator.comparing(Timer::end))
        .forEach(timer -> timer.future.complete(true));
  }
}
