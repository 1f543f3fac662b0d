package io.roostkv.junit;

import static java.util.Objects.requireNonNull;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The server of a static field. Test classes that inherit the field all see one value, so those
 * that run at the same time must share it.
 */
final class SharedFixture {
  private final Supplier<Fixture> start;
  private @Nullable Fixture current;
  private int leases;

  SharedFixture(Supplier<Fixture> start) {
    this.start = start;
  }

  /** The server lasts until every lease has been closed. */
  synchronized Fixture lease() {
    if (current == null) {
      current = start.get();
    }
    leases++;
    return new Fixture(current.value(), this::release);
  }

  private synchronized void release() {
    if (--leases == 0) {
      Fixture last = requireNonNull(current);
      current = null;
      last.close();
    }
  }
}
