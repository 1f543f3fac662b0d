package io.roostkv.server.command;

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
 * seconds' worth. Keys are told apart by a secret hash of their own, which holds under a flood.
 */
public final class KeySampler {
  /** A key, cut to 256 bytes, with its share of the sampled keys. */
  @SuppressWarnings("ArrayRecordComponent") // A key is bytes, and these are never compared.
  public record HotKey(byte[] name, double share) {}

  /** So every key with over 1/64 of the traffic is found. */
  public static final int MAX_HOT_KEYS = 64;

  private static final int MEAN_GAP = 64;
  private static final int MAX_NAME_BYTES = 256;
  private static final long TURN_MILLIS = 10_000;

  private final InstantSource clock;
  private final HashFunction identity = HashFamilies.SIPHASH.draw(new SecureRandom());
  private final ReentrantLock lock = new ReentrantLock();
  private final ByteBuffer word = ByteBuffer.allocate(Long.BYTES);
  private Window older = new Window();
  private Window newer = new Window();
  private long turnMillis;
  private volatile boolean enabled;

  public KeySampler(InstantSource clock) {
    this.clock = clock;
    this.turnMillis = clock.millis();
  }

  public void setEnabled(boolean enabled) {
    this.enabled = enabled;
  }

  /** The chance that two requests have the same key: F2/n^2. */
  public double skew() {
    return read(window -> window.moment.collisionChance());
  }

  /** The most requested keys, hottest first. A share is low by at most 1/64. */
  public List<HotKey> hottest() {
    return read(
        window ->
            window.frequent.ranking().stream()
                .map(key -> new HotKey(key.name(), (double) key.count() / window.samples))
                .toList());
  }

  /** How many keys to let pass before the next sample. A fixed gap could fall in with a pattern. */
  static int gap() {
    return ThreadLocalRandom.current().nextInt(2 * MEAN_GAP - 1);
  }

  /** Takes a sample, unless another thread is at it: no request waits for this. */
  void offer(byte[] bytes, int offset, int length) {
    if (enabled && lock.tryLock()) {
      try {
        turn();
        long hash = identity.hash(bytes, offset, length);
        word.putLong(0, hash);
        older.add(hash, bytes, offset, length);
        newer.add(hash, bytes, offset, length);
      } finally {
        lock.unlock();
      }
    }
  }

  private <T> T read(Function<Window, T> reader) {
    lock.lock();
    try {
      turn();
      return reader.apply(older);
    } finally {
      lock.unlock();
    }
  }

  private void turn() {
    long turns = (clock.millis() - turnMillis) / TURN_MILLIS;
    turnMillis += turns * TURN_MILLIS;
    for (int i = 0; i < Math.min(2, Math.abs(turns)); i++) {
      Window emptied = older;
      emptied.clear();
      older = newer;
      newer = emptied;
    }
  }

  private final class Window {
    final SecondMoment moment = new SecondMoment(3, 512, new SplittableRandom());
    final FrequentKeys frequent = new FrequentKeys(MAX_HOT_KEYS, MAX_NAME_BYTES);
    long samples;

    void add(long hash, byte[] bytes, int offset, int length) {
      samples++;
      moment.add(word.array(), 0, Long.BYTES - 1); // Seven bytes need no reduction to a word.
      frequent.add(hash, bytes, offset, length);
    }

    void clear() {
      samples = 0;
      moment.clear();
      frequent.clear();
    }
  }
}
