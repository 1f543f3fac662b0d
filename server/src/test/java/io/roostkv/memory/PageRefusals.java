package io.roostkv.memory;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntPredicate;
import java.util.function.Predicate;

/** Makes one pool refuse pages, and leaves the pools of other servers in this JVM alone. */
public final class PageRefusals {
  private final PageAllocator pool;

  /** Acts on the first pool that is asked for pages while {@code write} runs. */
  public PageRefusals(Runnable write) {
    var first = new AtomicReference<PageAllocator>();
    refusing(
        asked -> {
          first.compareAndSet(null, asked);
          return false;
        },
        write);
    pool = requireNonNull(first.get(), "no pool was asked, or assertions are off");
  }

  /**
   * Numbers the allocations from 1 while {@code work} runs, and fails those that {@code refused}
   * accepts.
   *
   * @return how many allocations were tried
   */
  public int during(IntPredicate refused, Runnable work) {
    var tried = new AtomicInteger();
    refusing(asked -> asked == pool && refused.test(tried.incrementAndGet()), work);
    return tried.get();
  }

  private static void refusing(Predicate<PageAllocator> refusal, Runnable work) {
    PageAllocator.refusesInTests = refusal;
    try {
      work.run();
    } finally {
      PageAllocator.refusesInTests = pool -> false;
    }
  }
}
