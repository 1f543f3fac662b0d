package io.roostkv.server.keyspace;

import io.roostkv.server.shard.OutOfLineValue;
import java.io.IOException;

/**
 * A value that has been read from RDB. Closing it releases its memory, unless a key has taken it.
 */
public interface LoadedValue extends AutoCloseable {
  void storeIn(Entry entry, long deadlineMillis);

  @Override
  default void close() {}

  /** Fills a value from a file. */
  interface Filler<T> {
    void fill(T value) throws IOException;
  }

  /** Fills a value, or closes it and throws. */
  static <T extends LoadedValue> T fill(T value, Filler<T> filler) throws IOException {
    try {
      filler.fill(value);
      return value;
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      value.close();
      throw e;
    }
  }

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
