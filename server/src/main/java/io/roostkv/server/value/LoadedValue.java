package io.roostkv.server.value;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.shard.OutOfLineValue;

/**
 * A value that has been read from RDB. Closing it releases its memory, unless a key has taken it.
 */
public interface LoadedValue extends AutoCloseable {
  void storeIn(Entry entry, long deadlineMillis);

  @Override
  default void close() {}

  static LoadedValue of(ValueType type, OutOfLineValue value) {
    return new LoadedValue() {
      private boolean taken;

      @Override
      public void storeIn(Entry entry, long deadlineMillis) {
        taken = true;
        entry.put(type.code(), value, deadlineMillis);
      }

      @Override
      public void close() {
        if (!taken) {
          value.release();
        }
      }
    };
  }
}
