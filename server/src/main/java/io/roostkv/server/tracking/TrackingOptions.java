package io.roostkv.server.tracking;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.pubsub.Subscriber;
import java.util.NavigableSet;
import org.jspecify.annotations.Nullable;

/**
 * What CLIENT TRACKING has asked for.
 *
 * @param prefixes in {@link Mode#BCAST}, those of the keys to hear of, none of which starts with
 *     another
 * @param noLoop whether the client's own writes are left out
 * @param redirectId the connection that gets the invalidations instead, or 0
 * @param redirect that connection's mailbox
 */
public record TrackingOptions(
    Mode mode,
    NavigableSet<ByteString> prefixes,
    boolean noLoop,
    long redirectId,
    @Nullable Subscriber redirect) {
  /** Which keys are tracked. */
  public enum Mode {
    /** Those that the client reads. */
    DEFAULT,
    /** Those that it reads just after CLIENT CACHING YES. */
    OPTIN,
    /** Those that it reads, except just after CLIENT CACHING NO. */
    OPTOUT,
    /** All that have one of its prefixes. */
    BCAST
  }

  /**
   * The prefix that a key has, if any. Since prefixes do not overlap, it can only be the last that
   * sorts before the key.
   */
  public @Nullable ByteString prefixOf(ByteString key) {
    ByteString prefix = prefixes.floor(key);
    return prefix != null && key.startsWith(prefix) ? prefix : null;
  }
}
