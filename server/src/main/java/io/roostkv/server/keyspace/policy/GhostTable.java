package io.roostkv.server.keyspace.policy;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.hashing.Bits;
import java.util.Arrays;

/**
 * S3-FIFO's ghost queue: the keys that have lately been evicted from probation.
 *
 * <p>Layout: a bucket is one word, with five fingerprints of 12 bits. A new one shifts the oldest
 * out, so a bucket is a queue, and all of them together act much like one. An unknown key is taken
 * for a ghost about once in 800 times. A change of size loses the ghosts, so a table is of use only
 * once it has finished growing.
 *
 * <p>Threads share a table without a lock. A race loses or keeps one fingerprint, which can cost a
 * miss and nothing else.
 */
public final class GhostTable {
  private static final int FINGERPRINT_BITS = 12;
  private static final int FINGERPRINTS = Long.SIZE / FINGERPRINT_BITS;
  private static final int FINGERPRINT_MASK = (1 << FINGERPRINT_BITS) - 1;
  private static final long BUCKET_MASK = (1L << (FINGERPRINTS * FINGERPRINT_BITS)) - 1;

  // S3-FIFO has 0.9. A bucket forgets some ghosts early, and the extra places make up for that.
  private static final double GHOSTS_PER_KEY = 1.1;

  // A new size forgets all ghosts, so the number of keys must first have changed by this much.
  private static final int TOLERANCE_IS_ONE_IN = 8;

  // In chunks, so that a large table grows in small steps.
  private static final int CHUNK_SHIFT = 12;
  private static final int CHUNK_BUCKETS = 1 << CHUNK_SHIFT;

  @SuppressWarnings("ArrayRecordComponent") // These are never compared.
  private record Buckets(long[][] chunks, int count) {
    int numberOf(long identity) {
      return Bits.scale((int) (identity >>> Integer.SIZE), count);
    }

    long get(int bucket) {
      return chunks[bucket >>> CHUNK_SHIFT][bucket & (CHUNK_BUCKETS - 1)];
    }

    void set(int bucket, long word) {
      chunks[bucket >>> CHUNK_SHIFT][bucket & (CHUNK_BUCKETS - 1)] = word;
    }
  }

  private volatile Buckets buckets = new Buckets(new long[0][], 0);

  @GuardedBy("this")
  private int wanted;

  public void add(long identity) {
    Buckets seen = buckets;
    if (seen.count > 0) {
      int bucket = seen.numberOf(identity);
      seen.set(
          bucket, (seen.get(bucket) << FINGERPRINT_BITS | fingerprint(identity)) & BUCKET_MASK);
    }
  }

  /** Forgets a key, and tells whether it was a ghost. */
  public boolean remove(long identity) {
    Buckets seen = buckets;
    if (seen.count == 0) {
      return false;
    }
    int bucket = seen.numberOf(identity);
    long word = seen.get(bucket);
    for (int shift = 0; shift < FINGERPRINTS * FINGERPRINT_BITS; shift += FINGERPRINT_BITS) {
      if ((word >>> shift & FINGERPRINT_MASK) == fingerprint(identity)) {
        long newer = (1L << shift) - 1;
        seen.set(bucket, (word & newer) | (word >>> FINGERPRINT_BITS & ~newer));
        return true;
      }
    }
    return false;
  }

  /**
   * Moves towards the size for a cache of {@code keys}, and returns by how many bytes the table has
   * grown. That is at most {@code mostBytes}, and negative if it has shrunk.
   */
  public synchronized long fit(long keys, long mostBytes) {
    int ideal = (int) Math.ceil((double) keys * GHOSTS_PER_KEY / FINGERPRINTS);
    if (Math.abs(ideal - wanted) > wanted / TOLERANCE_IS_ONE_IN || ideal == 0) {
      wanted = ideal;
    }
    Buckets old = buckets;
    int count = (int) Math.min(wanted, old.count + Math.max(0, mostBytes) / Long.BYTES);
    if (count != old.count) {
      long[][] chunks = Arrays.copyOf(old.chunks, (count + CHUNK_BUCKETS - 1) >>> CHUNK_SHIFT);
      for (int i = Math.min(count, old.count) >>> CHUNK_SHIFT; i < chunks.length; i++) {
        chunks[i] = new long[Math.min(CHUNK_BUCKETS, count - (i << CHUNK_SHIFT))];
      }
      buckets = new Buckets(chunks, count);
    }
    return (long) (count - old.count) * Long.BYTES;
  }

  /** Never zero, which marks an empty place. */
  private static int fingerprint(long identity) {
    return 1 + Bits.scale((int) identity, FINGERPRINT_MASK);
  }
}
