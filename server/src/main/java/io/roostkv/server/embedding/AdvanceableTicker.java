package io.roostkv.server.embedding;

import io.roostkv.server.platform.Ticker;
import java.time.Duration;
import java.util.Comparator;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** A ticker that runs with another, and can also jump ahead. */
final class AdvanceableTicker implements Ticker {
  // Nearly 150 years. Longer timers are cut to this, so that differences cannot overflow.
  private static final long LONGEST_NANOS = 1L << 62;

  private final Ticker base;
  private final AtomicLong aheadNanos = new AtomicLong();
  private final Set<Timer> timers = ConcurrentHashMap.newKeySet();

  AdvanceableTicker(Ticker base) {
    this.base = base;
  }

  @Override
  public long nanos() {
    return base.nanos() + aheadNanos.get();
  }

  @Override
  public CompletableFuture<Boolean> after(Duration time) {
    var timer = new Timer(nanos() + Math.min(sleepNanos(time), LONGEST_NANOS));
    timers.add(timer);
    timer.arm();
    CompletableFuture<?> unused =
        timer.done.whenComplete(
            (result, cancelled) -> {
              timers.remove(timer);
              timer.disarm();
            });
    return timer.done;
  }

  /** Jumps ahead, and on this thread completes the timers that are then due, earliest first. */
  void advance(Duration time) {
    aheadNanos.addAndGet(time.toNanos());
    long now = nanos();
    for (Timer timer :
        timers.stream().sorted(Comparator.comparingLong(each -> each.dueNanos - now)).toList()) {
      if (timer.dueNanos - now <= 0) {
        timer.done.complete(true);
      } else {
        timer.arm();
      }
    }
  }

  private final class Timer {
    final long dueNanos;
    final CompletableFuture<Boolean> done = new CompletableFuture<>();

    // The base's timer, which each jump replaces with an earlier one.
    private volatile CompletableFuture<Boolean> alarm = new CompletableFuture<>();

    Timer(long dueNanos) {
      this.dueNanos = dueNanos;
    }

    void arm() {
      CompletableFuture<Boolean> next;
      synchronized (this) {
        next = base.after(Duration.ofNanos(dueNanos - nanos()));
        disarm();
        alarm = next;
      }
      CompletableFuture<?> unused = next.thenRun(() -> done.complete(true));
      if (done.isDone()) {
        disarm();
      }
    }

    void disarm() {
      alarm.cancel(false);
    }
  }
}
