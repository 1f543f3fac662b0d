package io.roostkv.server.keyspace.maintenance;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Gives memory back to the system once the data has shrunk. Chunks that are empty go at once. If
 * free pages are scattered instead, every segment is rebuilt, which moves it to the lowest pages.
 */
final class MemoryReclaimer {
  private static final long MIN_SPARE_BYTES = 4 << 20;
  private static final int SPARE_IS_ONE_IN = 16;
  private static final long RELEASED_AT_ONCE_BYTES = 8 << 20;
  // Memory that is free for less than this is probably about to be needed again.
  private static final long GRACE_MILLIS = 2000;

  /** Chunks that nobody can find any more, but that a reader without a lock may still be in. */
  private record Retired(Runnable free, BooleanSupplier isUnread) {}

  private final Keyspace keyspace;
  private final KeyspaceSession session;
  private final SegmentWalk walk;
  private final PurgeRequests purges;
  private @Nullable Retired retired;
  private @Nullable CompletableFuture<Boolean> purge;
  private long fitMillis;
  private long stuckBytes;
  private boolean relocating;
  private boolean packed;

  MemoryReclaimer(Keyspace keyspace, KeyspaceSession session, PurgeRequests purges) {
    this.purges = purges;
    this.keyspace = keyspace;
    this.session = session;
    this.walk = new SegmentWalk(keyspace);
  }

  /** Does a small piece of work, and tells whether there was any. */
  boolean step() {
    if (!freeRetired()) {
      return false;
    }
    PageAllocator pool = keyspace.pool();
    if (purge != null) {
      purge.complete(true);
    }
    purge = purges.poll();
    if (purge != null) {
      retire(pool.allocatedBytes());
      return true;
    }
    long free = pool.allocatedBytes() - pool.usedBytes();
    long spare = Math.max(MIN_SPARE_BYTES, pool.usedBytes() / SPARE_IS_ONE_IN);
    stuckBytes = Math.min(stuckBytes, free);
    if (relocating) {
      relocateNext();
      return true;
    } else if (free - stuckBytes <= spare) {
      fitMillis = session.nowMillis();
      packed = false;
      return false;
    } else if (Math.abs(session.nowMillis() - fitMillis) < GRACE_MILLIS) {
      return false;
    }
    retire(Math.min(free - spare / 2, RELEASED_AT_ONCE_BYTES));
    if (retired == null) {
      stuckBytes = packed ? free : stuckBytes; // Values too large to move pin their chunks.
      relocating = !packed;
    }
    return true;
  }

  private void retire(long bytes) {
    retired =
        keyspace
            .pool()
            .retire(bytes)
            .map(chunks -> new Retired(chunks, keyspace.epochs().gracePeriod()))
            .orElse(null);
  }

  private void relocateNext() {
    SegmentWalk.Stop stop = walk.next();
    if (stop == null) {
      relocating = false;
      packed = true;
    } else {
      stop.visit(keyspace, session, stop.segment()::relocate);
    }
  }

  /** Frees the retired chunks if it can, and tells whether none are left. */
  private boolean freeRetired() {
    if (retired != null && retired.isUnread.getAsBoolean()) {
      retired.free.run();
      retired = null;
    }
    return retired == null;
  }
}
