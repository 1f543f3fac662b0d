package io.roostkv.loadgen.trace;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.sketch.BloomFilter;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.stream.Requests;
import java.util.SplittableRandom;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import org.jspecify.annotations.Nullable;

/**
 * Turns a trace into requests. A thread of its own reads ahead, so a slow file does not count as
 * latency.
 *
 * <p>Where the file lists only keys, a key's first use is a SET, and later ones are GETs or SETs by
 * the read share. A Bloom filter tracks the keys seen so far, in fixed memory. Past ten million
 * distinct keys it increasingly mistakes new keys for seen ones, and their GETs miss.
 */
public final class Replay implements Requests {
  private static final int READ_AHEAD = 4096;
  private static final long REMEMBERED_KEYS = 10_000_000;
  private static final KeyAccess END = new KeyAccess(null, new byte[0]);

  private final BlockingQueue<KeyAccess> queue = new ArrayBlockingQueue<>(READ_AHEAD);
  private volatile @Nullable RuntimeException failure;

  /** Starts to read {@code trace}, and closes it at its end. */
  public Replay(Trace trace, double readShare, long seed) {
    var reader = new Thread(() -> read(trace, readShare, seed), "replay-reader");
    reader.setDaemon(true);
    reader.start();
  }

  @Override
  public boolean isReady() {
    return !queue.isEmpty();
  }

  @Override
  @SuppressWarnings("ReferenceEquality") // END is a marker.
  public boolean next(Request request) {
    KeyAccess use = take();
    if (use == END && failure != null) {
      throw failure;
    }
    request.begin(requireNonNullElse(use.op(), Op.SET)).append(use.key());
    return use != END;
  }

  private KeyAccess take() {
    try {
      return queue.take();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return END;
    }
  }

  private void read(Trace trace, double readShare, long seed) {
    var random = new SplittableRandom(seed);
    try {
      try (trace;
          var pool = new PagePool();
          var seen =
              new BloomFilter(REMEMBERED_KEYS, 0.001, HashFamilies.SIPHASH.draw(seed), pool)) {
        for (KeyAccess use; (use = trace.next()) != null; ) {
          byte[] key = use.key();
          Op op = use.op();
          if (op == null) {
            op =
                seen.mightContain(key, 0, key.length) && random.nextDouble() < readShare
                    ? Op.GET_FOREIGN
                    : Op.SET;
            seen.add(key, 0, key.length);
          }
          queue.put(new KeyAccess(op, key));
        }
      } catch (RuntimeException e) {
        failure = e;
      }
      queue.put(END);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
