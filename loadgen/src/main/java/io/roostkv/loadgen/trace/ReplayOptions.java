package io.roostkv.loadgen.trace;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * How a trace is played.
 *
 * @param prefix is put before every key
 * @param speed how many times faster than recorded, or null to ignore the recorded times
 * @param readShare for a file of bare keys, the share of GETs among a key's later uses
 */
public record ReplayOptions(String prefix, @Nullable Double speed, double readShare, long seed) {
  public byte[] prefixed(byte[] key) {
    if (prefix.isEmpty()) {
      return key;
    }
    byte[] start = prefix.getBytes(UTF_8);
    return ByteBuffer.allocate(start.length + key.length).put(start).put(key).array();
  }
}
