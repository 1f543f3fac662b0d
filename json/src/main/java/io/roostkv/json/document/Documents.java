package io.roostkv.json.document;

import io.roostkv.memory.ByteSource;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.shard.StoredValue;

/**
 * Keeps documents in keys. A small one is a {@link PackedNode} in its key's record, and a large one
 * is a {@link LargeDocument}.
 */
public final class Documents {
  // What a record holds in place of a value that is out of line.
  private static final int HANDLE_BYTES = Integer.BYTES;

  private Documents() {}

  /** The document of a locked key, which must hold one. */
  public static JsonNode root(Entry entry) {
    assert entry.typeCode() == Rdb.JSON;
    return entry.outOfLine() instanceof LargeDocument large
        ? large.root()
        : PackedNode.copyOf(entry, 0, entry.inlineLength());
  }

  public static JsonNode root(StoredValue value) {
    return value.outOfLine() instanceof LargeDocument large
        ? large.root()
        : PackedNode.copyOf(ByteSource.of(value.inline()), 0, value.inline().length);
  }

  /** A document that outlives the arena in which it was built, and waits for its key. */
  public static LoadedValue loaded(ValueType type, JsonNode root, PageAllocator pool) {
    return root instanceof LargeNode large
        ? LoadedValue.of(type, LargeDocument.of(large, pool))
        : (entry, deadlineMillis) -> store(entry, root, deadlineMillis);
  }

  /** Whether storing a document would add a record or lengthen one. Only that can fail. */
  public static boolean growsRecord(Entry entry, JsonNode root) {
    return (root instanceof PackedNode packed ? packed.size() : HANDLE_BYTES)
        > entry.inlineLength();
  }

  public static void store(Entry entry, JsonNode root, long deadlineMillis) {
    if (root instanceof PackedNode packed) {
      Buffer bytes = packed.appendTo(new Buffer(packed.size()));
      entry.put(Rdb.JSON, bytes.array(), 0, bytes.size(), deadlineMillis);
    } else if (entry.outOfLine() instanceof LargeDocument large
        && entry.deadlineMillis() == deadlineMillis) {
      large.replace((LargeNode) root);
      entry.touch();
    } else {
      entry.put(Rdb.JSON, LargeDocument.of((LargeNode) root, entry.pool()), deadlineMillis);
    }
  }
}
