package io.roostkv.server.net;

import io.netty.buffer.PoolArenaMetric;
import io.netty.buffer.PooledByteBufAllocator;
import java.lang.reflect.Method;

/**
 * The buffers of one group of event loops.
 *
 * <p>Netty's default allocator frees its chunks after each burst of large values, and mapping them
 * again takes ten times as long as serving the burst. Its pooled allocator keeps them, so each
 * group has one of its own, whose memory can go when the group does.
 */
final class BufferPool extends PooledByteBufAllocator {
  BufferPool(int threads) {
    super(
        defaultPreferDirect(),
        Math.min(threads, defaultNumHeapArena()),
        Math.min(threads, defaultNumDirectArena()),
        defaultPageSize(),
        defaultMaxOrder(),
        defaultSmallCacheSize(),
        defaultNormalCacheSize(),
        defaultUseCacheForAllThreads());
  }

  /**
   * Frees the memory, which no thread may use any more. Netty does that only in an arena's
   * finalizer, which can safely run twice. On the module path it is left to the collector.
   */
  void free() {
    for (PoolArenaMetric arena : metric().directArenas()) {
      try {
        Method finalizer = arena.getClass().getSuperclass().getDeclaredMethod("finalize");
        if (finalizer.trySetAccessible()) {
          finalizer.invoke(arena);
        }
      } catch (ReflectiveOperationException e) {
        throw new LinkageError("this version of Netty cannot free its buffers", e);
      }
    }
  }
}
