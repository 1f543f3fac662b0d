package io.roostkv.server.net;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.uring.IoUring;
import io.netty.channel.uring.IoUringBufferRingConfig;
import io.netty.channel.uring.IoUringChannelOption;
import io.netty.channel.uring.IoUringFixedBufferRingAllocator;
import io.netty.channel.uring.IoUringIoHandlerConfig;

/**
 * A ring of buffers that a loop lends to io_uring. With it, one request to the kernel serves all of
 * a connection's reads, where each read would otherwise take a poll and a receive.
 */
final class ReceiveBuffers {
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
}
