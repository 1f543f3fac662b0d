package io.roostkv.server.shard;

/**
 * Limits how often one segment is audited and rekeyed, since each costs a pass over its keys.
 *
 * <p>An audit is due once slow lookups have wasted several probes per key, so it costs a fraction
 * of what they did. A rekey is allowed once there has been one slow lookup or new key for every few
 * keys since the last rekey. So a client that provokes rekeys costs the server only a constant per
 * request.
 */
public final class AuditThrottle {
  private static final int WASTED_PROBES_PER_KEY = 8;
  private static final int PROBES_PER_KEY_IN_FLOOD = 2;
  private static final int KEYS_PER_REQUEST = 8;

  private long wastedProbes;
  private long probesInFlood;
  private long slowLookups;
  private int keysAtRekey;

  /** Notes a slow lookup in a segment of {@code keys}, and tells whether an audit is due. */
  public boolean raise(int wasted, int keys) {
    slowLookups++;
    wastedProbes += wasted;
    if (wastedProbes < (long) WASTED_PROBES_PER_KEY * keys || !allowsRekey(keys)) {
      return false;
    }
    wastedProbes = 0;
    return true;
  }

  /**
   * Notes a slow lookup in a flooded segment, and tells whether to look if the flood has ended.
   * That is sooner than removing its keys would take, even if they are a few behind many
   * tombstones.
   */
  boolean hasPaidForReview(long probes, int keys) {
    probesInFlood += probes;
    if (probesInFlood < (long) PROBES_PER_KEY_IN_FLOOD * keys) {
      return false;
    }
    probesInFlood = 0;
    return true;
  }

  boolean allowsRekey(int keys) {
    return (slowLookups + Math.max(0, keys - keysAtRekey)) * KEYS_PER_REQUEST >= keys;
  }

  /** Starts afresh, after a rekey of {@code keys}, or with 0 for a function the operator chose. */
  public void reset(int keys) {
    wastedProbes = 0;
    slowLookups = 0;
    keysAtRekey = keys;
  }
}
