package io.roostkv.server.type.string;

import io.roostkv.memory.ByteSource;
import io.roostkv.server.keyspace.Entry;

/**
 * A string as it is now, which can be read after its key has been overwritten or removed. A large
 * one is shared with the key, and not copied. It must be closed.
 */
public record HeldString(ByteSource bytes, int length) implements AutoCloseable {
  public static HeldString of(Entry entry) {
    return new HeldString(
        entry.outOfLine() instanceof LargeString large
            ? large.hold()
            : StringValue.detachedBytes(entry),
        StringValue.length(entry));
  }

  @Override
  public void close() {
    if (bytes instanceof LargeString view) {
      view.release();
    }
  }
}
