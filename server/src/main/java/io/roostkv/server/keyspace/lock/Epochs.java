package io.roostkv.server.keyspace.lock;

import java.util.HashMap;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;

/**
 * Tells when memory that readers without a lock could still be using may be given back to the
 * system, as in epoch-based reclamation. Neither side ever waits.
 */
public final class Epochs {
  /** One thread's reading. */
  public final class Reader implements AutoCloseable {
    // Odd while the thread reads.
    private final AtomicLong epoch = new AtomicLong();

    private Reader() {}

    /** Starts reading. From here on the thread uses no address that it has found earlier. */
    public void enter() {
      epoch.set((epoch.getPlain() + 1) | 1);
    }

    public void leave() {
      epoch.setRelease((epoch.getPlain() + 1) & ~1L);
    }

    @Override
    public void close() {
      leave();
      readers.remove(this);
    }
  }

  private final List<Reader> readers = new CopyOnWriteArrayList<>();

  public Reader newReader() {
    var reader = new Reader();
    readers.add(reader);
    return reader;
  }

  /** A test of whether every reading that has begun by now has ended. */
  public BooleanSupplier gracePeriod() {
    var reading = new HashMap<Reader, Long>();
    readers.forEach(reader -> reading.put(reader, reader.epoch.get()));
    reading.values().removeIf(epoch -> epoch % 2 == 0);
    return () -> {
      reading.entrySet().removeIf(seen -> seen.getKey().epoch.get() != seen.getValue());
      return reading.isEmpty();
    };
  }
}
