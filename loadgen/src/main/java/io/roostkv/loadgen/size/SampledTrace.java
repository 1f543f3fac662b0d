package io.roostkv.loadgen.size;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.loadgen.stream.Distribution;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.trace.KeyAccess;
import io.roostkv.loadgen.trace.Trace;
import io.roostkv.server.tools.Cache;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * A trace that has been read once, into a temporary file from which it can be played many times.
 *
 * <p>Of a large trace it keeps the requests of a share of the keys, chosen by hash. A cache that is
 * smaller by the same share then has nearly the same miss ratio: SHARDS (Waldspurger, Park,
 * Garthwaite and Ahmad, 2015) and miniature simulation (Waldspurger, Saemundsson, Ahmad and Park,
 * 2017). The share is halved whenever the kept keys outgrow the budget, so memory stays bounded.
 */
public final class SampledTrace implements AutoCloseable {
  /** The most keys, and bytes of keys and values, that a sample has. */
  public record Budget(long keys, long bytes) {
    public static final Budget DEFAULT = new Budget(100_000, 256 << 20);
    public static final Budget UNLIMITED = new Budget(Long.MAX_VALUE, Long.MAX_VALUE);
  }

  private static final HashFunction HASH = HashFamilies.SIPHASH.draw(0);
  private static final List<Op> OPS = List.of(Op.values());
  private static final int BUFFER_BYTES = 64 << 10;

  private final Path file;
  private final boolean fillsOnMiss;
  private long maxHash = Long.MAX_VALUE;
  private long records;
  private long reads;
  private long keptKeys;
  private boolean hasTtls;

  private SampledTrace(boolean fillsOnMiss) throws IOException {
    this.fillsOnMiss = fillsOnMiss;
    file = Files.createTempFile("roost-size", ".trace");
    file.toFile().deleteOnExit();
  }

  /**
   * Reads a trace to its end. A bare key counts as a read. Sizes and TTLs that it lacks are drawn
   * from those given.
   */
  public static SampledTrace read(
      Trace trace,
      Budget budget,
      Distribution sizes,
      @Nullable Distribution ttlMillis,
      boolean fillsOnMiss) {
    try {
      var sample = new SampledTrace(fillsOnMiss);
      try (var out =
          new DataOutputStream(
              new BufferedOutputStream(Files.newOutputStream(sample.file), BUFFER_BYTES))) {
        sample.copy(trace, budget, sizes, requireNonNullElse(ttlMillis, Distribution.of(0)), out);
      }
      return sample;
    } catch (IOException e) {
      throw new UncheckedIOException(
          "cannot write a temporary copy of the trace: " + e.getMessage(), e);
    }
  }

  /** The share of keys that are kept. */
  double share() {
    return (double) maxHash / (double) Long.MAX_VALUE;
  }

  /** The reads of the whole trace. */
  long reads() {
    return reads;
  }

  long keptKeys() {
    return keptKeys;
  }

  public boolean hasTtls() {
    return hasTtls;
  }

  /**
   * Plays the sample, and returns the miss ratio. Misses are divided by the reads that the sample
   * should have, which corrects for a very hot key being in or out of it.
   */
  double play(Cache cache) {
    long misses = 0;
    try (var in =
        new DataInputStream(new BufferedInputStream(Files.newInputStream(file), BUFFER_BYTES))) {
      for (long i = 0; i < records; i++) {
        ByteBuffer record = ByteBuffer.wrap(in.readNBytes(in.readInt()));
        misses += record.getLong() <= maxHash && misses(record, cache) ? 1 : 0;
      }
    } catch (IOException e) {
      throw new UncheckedIOException(
          "cannot read the temporary copy of the trace: " + e.getMessage(), e);
    }
    return Math.min(1, (double) misses / ((double) reads * share()));
  }

  @Override
  public void close() {
    try {
      Files.deleteIfExists(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void copy(
      Trace trace, Budget budget, Distribution sizes, Distribution ttls, DataOutputStream out)
      throws IOException {
    var random = new SplittableRandom(0);
    var bytesByHash = new HashMap<Long, Long>();
    long bytes = 0;
    long millis = 0;
    for (KeyAccess access; (access = trace.next()) != null; ) {
      Op op = requireNonNullElse(access.op(), Op.GET_FOREIGN);
      byte[] key = keyOf(access);
      long hash = HASH.hash(key) >>> 1;
      reads += op.isGet() ? 1 : 0;
      millis = Math.max(millis, access.micros() / 1000);
      if (hash > maxHash) {
        continue;
      }
      long recorded = access.valueBytes();
      int size = (int) (recorded == Request.UNSPECIFIED ? sizes.draw(random) : recorded);
      long ttl =
          access.ttlSeconds() == Request.UNSPECIFIED
              ? ttls.draw(random)
              : 1000 * access.ttlSeconds();
      hasTtls |= ttl > 0;
      // A read that was recorded with no size found nothing at the origin either.
      boolean foundNothing = op.isGet() && recorded == 0;
      write(out, hash, op, millis, foundNothing ? Request.UNSPECIFIED : size, ttl, key);
      long before = bytesByHash.getOrDefault(hash, 0L);
      bytes += bytesByHash.merge(hash, (long) key.length + size, Math::max) - before;
      while (bytesByHash.size() > budget.keys || bytes > budget.bytes) {
        maxHash /= 2;
        bytesByHash.keySet().removeIf(kept -> kept > maxHash);
        bytes = bytesByHash.values().stream().mapToLong(Long::longValue).sum();
      }
    }
    keptKeys = bytesByHash.size();
  }

  private void write(
      DataOutputStream out, long hash, Op op, long millis, int size, long ttl, byte[] key)
      throws IOException {
    ByteBuffer record =
        ByteBuffer.allocate(3 * Long.BYTES + Byte.BYTES + Integer.BYTES + key.length);
    out.writeInt(record.capacity());
    out.write(
        record
            .putLong(hash)
            .put((byte) OPS.indexOf(op))
            .putLong(millis)
            .putInt(size)
            .putLong(ttl)
            .put(key)
            .array());
    records++;
  }

  /** Plays the rest of a record, and tells whether it was a read that missed. */
  private boolean misses(ByteBuffer record, Cache cache) {
    Op op = OPS.get(record.get());
    cache.setTime(record.getLong());
    int size = record.getInt();
    long ttl = record.getLong();
    byte[] key = new byte[record.remaining()];
    record.get(key);
    if (op == Op.DEL) {
      cache.remove(key);
      return false;
    }
    boolean absent = op != Op.SET && !cache.contains(key);
    boolean sets =
        switch (op) {
          case SET -> true;
          case SET_IF_ABSENT -> absent;
          case SET_IF_PRESENT -> !absent;
          default -> absent && fillsOnMiss && size != Request.UNSPECIFIED;
        };
    if (sets) {
      cache.set(key, size, ttl, op == Op.SET_IF_PRESENT && ttl == 0);
    }
    return op.isGet() && absent;
  }

  /** All databases share one memory limit, so a key of another is just a different key. */
  private static byte[] keyOf(KeyAccess access) {
    return access.database() <= 0
        ? access.key()
        : ByteBuffer.allocate(access.key().length + 1)
            .put((byte) access.database())
            .put(access.key())
            .array();
  }
}
