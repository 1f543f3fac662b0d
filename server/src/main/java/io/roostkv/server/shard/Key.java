package io.roostkv.server.shard;

import io.roostkv.common.HashSlot;
import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.Bits;
import io.roostkv.hashing.family.HashFunction;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A key in a request's buffer, with its hash and candidate shards. Instances are reused.
 *
 * <p>A table takes the top 32 bits of the hash unmixed, so that a weak family shows as weak. The
 * candidate shards and the segment come from a remix of all 64 bits.
 */
public final class Key {
  private static final byte[] NO_BYTES = {};

  byte[] bytes = NO_BYTES;
  int offset;
  int length;

  private final Balancer balancer;
  private final HashFunction router;
  private long routerHash;
  private long mixedHash;
  private int firstCandidate;

  // The candidates usually share a function even when it is not the router's, so keep the last.
  private @Nullable HashFunction otherFunction;
  private long otherHash;

  public Key(Balancer balancer, HashFunction router) {
    this.balancer = balancer;
    this.router = router;
  }

  public boolean hasSameBytesAs(Key other) {
    return Arrays.equals(
        bytes, offset, offset + length, other.bytes, other.offset, other.offset + other.length);
  }

  public boolean startsWith(byte[] prefix) {
    return prefix.length <= length
        && Arrays.equals(bytes, offset, offset + prefix.length, prefix, 0, prefix.length);
  }

  public void set(byte[] bytes, int offset, int length) {
    this.bytes = bytes;
    this.offset = offset;
    this.length = length;
    routerHash = router.hash(bytes, offset, length);
    mixedHash = Bits.mix(routerHash);
    firstCandidate = balancer.candidate(mixedHash, 0);
    otherFunction = null;
  }

  public byte[] copy() {
    return Arrays.copyOfRange(bytes, offset, offset + length);
  }

  /** The key's hash slot in a cluster. It is computed anew at each call. */
  public int slot() {
    return HashSlot.of(bytes, offset, length);
  }

  /** Lets go of the request's buffer, which may be large. */
  public void clear() {
    bytes = NO_BYTES;
  }

  long hashUnder(HashFunction function) {
    if (function == router) {
      return routerHash;
    }
    if (function != otherFunction) {
      otherFunction = function;
      otherHash = function.hash(bytes, offset, length);
    }
    return otherHash;
  }

  /** How many shards may hold this key. */
  public int choices() {
    return balancer.choices();
  }

  /**
   * One of the shards that may hold this key. They are searched in the order of their {@code
   * choice}.
   */
  public int candidate(int choice) {
    return choice == 0 ? firstCandidate : balancer.candidate(mixedHash, choice);
  }

  public IntStream candidates() {
    return IntStream.range(0, choices()).map(this::candidate);
  }

  /** 31 bits that are the same in every database, and by which keys can be sampled. */
  public int sampleBits() {
    return (int) mixedHash >>> 1;
  }

  /** The router's hash, after {@link Bits#mix}. */
  long mixedHash() {
    return mixedHash;
  }
}
