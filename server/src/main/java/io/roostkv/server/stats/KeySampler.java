package io.roostkv.server.stats;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.sketch.FrequentKeys;
import io.roostkv.hashing.sketch.SecondMoment;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.time.InstantSource;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;

/**
 * Which keys the requests ask for, from a sample of one in 64 over the last 10 to 20 seconds.
 *
 * <p>Two windows take every sample and are emptied in turn, so the older always has at least ten
 * seconds' worth. Keys are told apart by a separately keyed SipHash, so the figures stay right even
 * when keys collide in the tables.
 */
public final class KeySampler {
  /** A key, cut to 256 bytes, with its share of the sampled keys. */
  @SuppressWarnings("ArrayRecordComponent") // A key is bytes, and these are never compared.
  public record HotKey(byte[] name, double share) {
    public boolean mayBeCut() {
      return name.length == MAX_NAME_BYTES;
    }
  }

  /** With this many counters, every key that has over 1/64 of the traffic is found. */
  public static final int MAX_HOT_KEYS = 64;

  private static final int MEAN_GAP = 64;
  static final int MAX_NAME_BYTES = 256;
  private static final long ROTATION_MILLIS = 10_000;

  private final InstantSource clock;
  private final HashFunction identity = HashFamilies.SIPHASH.draw(new SecureRandom());
  private final ReentrantLock lock = new ReentrantLock();

  @GuardedBy("lock")
  private final ByteBuffer word = ByteBuffer.allocate(Long.BYTES);

  @GuardedBy("lock")
  private Window older = new Window();

  @GuardedBy("lock")
  private Window newer = new Window();

  @GuardedBy("lock")
  private long rotatedMillis;

  private volatile boolean enabled;

  public KeySampler(InstantSource clock) {
    this.clock = clock;
    this.rotatedMillis = clock.millis();
  }

  public void setEnabled(boolean enabled) {
    this.enabled = enabled;
  }

  /** The chance that two requests have the same key: F2/n^2. */
  public double skew() {
    return read(window -> window.moment.collisionChance());
  }

  /** How many samples the figures rest on. */
  public long samples() {
    return read(window -> window.samples);
  }

  /** The most requested keys, hottest first. A share is low by at most 1/64. */
  public List<HotKey> hottest() {
    return read(
        window ->
            window.frequent.ranking().stream()
                .map(key -> new HotKey(key.name(), (double) key.count() / window.samples))
                .toList());
  }

  /**
   * How many keys to let pass before the next sample. A fixed gap could coincide with a pattern in
   * the traffic.
   */
  public static int gap() {
    return ThreadLocalRandom.current().nextInt(2 * MEAN_GAP - 1);
  }

  /** Takes a sample, unless another thread is taking one: no request waits for this. */
  public void offer(byte[] bytes, int offset, int length) {
    if (enabled && lock.tryLock()) {
      try {
        rotate();
        long hash = identity.hash(bytes, offset, length);
        word.putLong(0, hash);
        older.add(hash, word.array(), bytes, offset, length);
        newer.add(hash, word.array(), bytes, offset, length);
      } finally {
        lock.unlock();
      }
    }
  }

  private <T> T read(Function<Window, T> reader) {
    lock.lock();
    try {
      rotate();
      return reader.apply(older);
    } finally {
      lock.unlock();
    }
  }

  @GuardedBy("lock")
  private void rotate() {
    long turns = (clock.millis() - rotatedMillis) / ROTATION_MILLIS;
    rotatedMillis += turns * ROTATION_MILLIS;
    for (int i = 0; i < Math.min(2, Math.abs(turns)); i++) {
      Window emptied = older;
      emptied.clear();
      older = newer;
      newer = emptied;
    }
  }

  private static final class Window {
    final SecondMoment moment = new SecondMoment(3, 512, new SplittableRandom());
    final FrequentKeys frequent = new FrequentKeys(MAX_HOT_KEYS, MAX_NAME_BYTES);
    long samples;

    void add(long hash, byte[] word, byte[] bytes, int offset, int length) {
      samples++;
      // Seven bytes of the hash fit one word as they are, so the sketch need not hash them down.
      moment.add(word, 0, Long.BYTES - 1);
      frequent.add(hash, bytes, offset, length);
    }

    void clear() {
      samples = 0;
      moment.clear();
      frequent.clear();
    }
  }
}
