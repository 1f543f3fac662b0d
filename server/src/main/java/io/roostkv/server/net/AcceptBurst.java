package io.roostkv.server.net;

import io.netty.channel.ChannelConfig;
import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import io.netty.util.UncheckedBooleanSupplier;

/**
 * Lets a listener accept all waiting connections in one turn of its loop, up to a limit.
 *
 * <p>Netty's epoll listener takes one a turn, and NIO's 16. A busy loop's turn lasts milliseconds,
 * so the last of a burst of clients would wait for hundreds of them.
 */
final class AcceptBurst extends DefaultMaxMessagesRecvByteBufAllocator {
  private static final int MAX_PER_TURN = 256;

  private final ConnectionLimit limit;

  AcceptBurst(ConnectionLimit limit) {
    this.limit = limit;
  }

  @Override
  public ExtendedHandle newHandle() {
    return new MaxMessageHandle() {
      private int left;

      @Override
      public void reset(ChannelConfig config) {
        super.reset(config);
        left = Math.min(MAX_PER_TURN, limit.remaining());
      }

      @Override
      public boolean continueReading(UncheckedBooleanSupplier maybeMore) {
        return --left > 0;
      }

      @Override
      public int guess() {
        return 0; // A listener reads no bytes.
      }
    };
  }
}
