package io.roostkv.server.stats;

import java.time.InstantSource;
import org.jspecify.annotations.Nullable;

/** The one collection that HOTKEYS START has begun, until it is replaced or reset. Thread-safe. */
public final class HotKeyTracking {
  private final InstantSource clock;
  private volatile @Nullable HotKeyCollection latest;

  HotKeyTracking(InstantSource clock) {
    this.clock = clock;
  }

  /** The collection, whether or not it has ended. */
  public @Nullable HotKeyCollection latest() {
    return latest;
  }

  /** The collection if it is still running. One whose time is up ends here. */
  public @Nullable HotKeyCollection running() {
    HotKeyCollection collection = latest;
    return collection != null && collection.isRunning() ? collection : null;
  }

  /** Begins a collection unless one is running, and tells whether it has. */
  public synchronized boolean start(HotKeyCollection.Options options) {
    if (running() != null) {
      return false;
    }
    latest = new HotKeyCollection(options, clock);
    return true;
  }

  /** Ends the collection, and tells whether it was running. */
  public synchronized boolean stop() {
    HotKeyCollection collection = running();
    if (collection != null) {
      collection.stop();
    }
    return collection != null;
  }

  /** Lets go of the collection unless it is running, and tells whether none is left. */
  public synchronized boolean reset() {
    if (running() == null) {
      latest = null;
    }
    return latest == null;
  }
}
