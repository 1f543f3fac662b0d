package io.roostkv.loadgen.trace;

import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import org.jspecify.annotations.Nullable;

/**
 * One access to a key, as read from a trace. A number that the trace does not record is {@link
 * Request#UNSPECIFIED}.
 *
 * @param op null if the file lists only keys
 * @param micros when it happened, by the trace's own clock
 * @param ttlSeconds 0 if the key does not expire
 */
@SuppressWarnings("ArrayRecordComponent") // A key is bytes, and these are never compared.
public record KeyAccess(
    @Nullable Op op, byte[] key, int database, long micros, long valueBytes, long ttlSeconds) {
  static KeyAccess ofKey(byte[] key) {
    int none = Request.UNSPECIFIED;
    return new KeyAccess(null, key, none, none, none, none);
  }
}
