package io.roostkv.server.shard;

import io.roostkv.hashing.Balancer;
import io.roostkv.hashing.family.HashFunction;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A key in a request's buffer, with its hash and candidate shards. Instances are reused. */
public final class Key {
  private static final byte[] NO_BYTES = {};

  private final int[] candidates;
  byte[] bytes = NO_BYTES;
  int offset;
  int length;

  private final Balancer balancer;
  private final HashFunction router;
  private long routerHash;

  // The candidates usually share a function even when it is not the router's, so keep the last.
  private @Nullable HashFunction otherFunction;
  private long otherHash;

  public Key(Balancer balancer, HashFunction router) {
    this.balancer = balancer;
    this.router = router;
    this.candidates = new int[balancer.choices()];
  }

  public boolean hasSameBytesAs(Key other) {
    return Arrays.equals(
        bytes, offset, offset + length, other.bytes, other.offset, other.offset + other.length);
  }

  public void set(byte[] bytes, int offset, int length) {
    this.bytes = bytes;
    this.offset = offset;
    this.length = length;
    routerHash = router.hash(bytes, offset, length);
    balancer.candidates(routerHash, candidates);
  }

  public byte[] copy() {
    return Arrays.copyOfRange(bytes, offset, offset + length);
  }

  public long hash() {
    return routerHash;
  }

  /** Lets go of the request's buffer, which may be large. */
  public void clear() {
    bytes = NO_BYTES;
    otherFunction = null;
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

  /**
   * The shards that may hold this key, in the order in which they are searched. This is no copy.
   */
  public int[] candidates() {
    return candidates;
  }
}
