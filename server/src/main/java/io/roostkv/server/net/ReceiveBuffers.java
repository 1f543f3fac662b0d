package io.roostkv.server.net;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.uring.IoUring;
import io.netty.channel.uring.IoUringBufferRingConfig;
import io.netty.channel.uring.IoUringChannelOption;
import io.netty.channel.uring.IoUringFixedBufferRingAllocator;
import io.netty.channel.uring.IoUringIoHandlerConfig;
import io.roostkv.server.platform.RateLimitedLogger;
import java.lang.reflect.Field;
import java.lang.reflect.InaccessibleObjectException;

/**
 * A ring of buffers that a loop lends to io_uring. With it, one request to the kernel serves all of
 * a connection's reads, where each read would otherwise take a poll and a receive.
 */
final class ReceiveBuffers {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(ReceiveBuffers.class);
  private static final short GROUP = 0;
  private static final short BUFFERS = 64;
  private static final int BUFFER_BYTES = 16 << 10;

  private ReceiveBuffers() {}

  static IoUringIoHandlerConfig handlerConfig(ByteBufAllocator buffers) {
    var config = new IoUringIoHandlerConfig();
    if (IoUring.isRegisterBufferRingSupported()) {
      config.setBufferRingConfig(
          IoUringBufferRingConfig.builder()
              .bufferGroupId(GROUP)
              .bufferRingSize(BUFFERS)
              .batchSize(BUFFERS)
              .incremental(false)
              .allocator(new IoUringFixedBufferRingAllocator(buffers, BUFFER_BYTES))
              .build());
    }
    return config;
  }

  static void useFor(ServerBootstrap bootstrap) {
    if (IoUring.isRegisterBufferRingSupported()) {
      bootstrap.childOption(IoUringChannelOption.IO_URING_BUFFER_GROUP_ID, GROUP);
    }
  }

  /**
   * Has a channel read into buffers of its own from now on. Netty starts a new read whenever the
   * ring has run out, even if reading is paused, so a fast sender could never be stopped. It has no
   * setting for this. Call it only at that event, when no read is under way.
   */
  static void withdrawFrom(Channel channel) {
    try {
      Field ring = channel.getClass().getSuperclass().getDeclaredField("bufferRing");
      ring.setAccessible(true);
      ring.set(channel, null);
    } catch (ReflectiveOperationException | InaccessibleObjectException e) {
      LOG.warn("Cannot pause a client's input; another transport can", e);
    }
  }
}
