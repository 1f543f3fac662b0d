package io.roostkv.server.acl;

import io.roostkv.server.bytes.ByteString;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What one request needs to be allowed.
 *
 * @param command its {@link CommandIndex.Entry#id}
 * @param firstArgument in lower case, for rules such as {@code +select|0}
 */
public record Access(int command, String firstArgument, List<Key> keys, List<Channel> channels) {
  /**
   * A key, or with no name every key. If it is neither read nor written, any permission on it will
   * do.
   */
  public record Key(int argument, @Nullable ByteString name, boolean reads, boolean writes) {}

  /** A channel, or the pattern of a subscription. */
  public record Channel(int argument, ByteString name, boolean isPattern) {}

  /** This access, together with reading every key. */
  public Access andEveryKey() {
    return new Access(
        command,
        firstArgument,
        Stream.concat(keys.stream(), Stream.of(new Key(0, null, true, false))).toList(),
        channels);
  }
}
