package io.roostkv.json.document;

import io.roostkv.memory.PageAllocator;
import java.util.ArrayList;
import java.util.List;

/**
 * Owns the ropes that a command builds. Closing it frees those that no document has taken, so a
 * command that fails at any point leaks nothing.
 */
public final class Arena implements AutoCloseable {
  private final PageAllocator pool;
  private List<Rope> owned = new ArrayList<>();

  public Arena(PageAllocator pool) {
    this.pool = pool;
  }

  public PageAllocator pool() {
    return pool;
  }

  Rope own(Rope rope) {
    owned.add(rope);
    rope.retain(pool);
    return rope;
  }

  /** An equal value that stays valid until this closes, whatever becomes of its document. */
  public JsonNode keep(JsonNode value) {
    if (value instanceof LargeNode large) {
      own(large.parts());
      return large;
    }
    return ((PackedNode) value).onHeap();
  }

  /** Frees all that this value does not need. A packed one must be on the heap. */
  public void keepOnly(JsonNode value) {
    List<Rope> earlier = owned;
    owned = new ArrayList<>();
    if (value instanceof LargeNode large) {
      own(large.parts());
    }
    earlier.forEach(rope -> rope.release(pool));
  }

  @Override
  public void close() {
    keepOnly(PackedNode.NULL);
  }
}
