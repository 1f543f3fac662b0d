package io.roostkv.json.document;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.shard.OutOfLineValue;
import java.util.concurrent.atomic.AtomicLong;

/** A document that is too large for its key's record, or a snapshot's view of one. */
final class LargeDocument implements OutOfLineValue {
  private final PageAllocator pool;
  private final boolean isView;
  private LargeNode root;

  private LargeDocument(PageAllocator pool, LargeNode root, boolean isView) {
    this.pool = pool;
    this.root = root;
    this.isView = isView;
  }

  static LargeDocument of(LargeNode root, PageAllocator pool) {
    root.parts().retain(pool);
    return new LargeDocument(pool, root, /* isView= */ false);
  }

  LargeNode root() {
    return root;
  }

  /** Moves on to another version, and frees what only the old one needed. That cannot fail. */
  void replace(LargeNode next) {
    next.parts().retain(pool);
    root.parts().release(pool);
    root = next;
  }

  @Override
  public LargeDocument copy() {
    try (var arena = new Arena(pool)) {
      return of(root.copy(arena), pool);
    }
  }

  @Override
  public LargeDocument share(AtomicLong viewsOnlyBytes) {
    root.parts().forEachChunk(chunk -> chunk.sharePages(viewsOnlyBytes));
    return new LargeDocument(pool, root, /* isView= */ true);
  }

  @Override
  public long bytes() {
    return root.storedBytes();
  }

  @Override
  public void release() {
    if (isView) {
      root.parts().forEachChunk(chunk -> chunk.releasePages(/* byView= */ true));
    } else {
      root.parts().release(pool);
    }
  }
}
