package io.roostkv.benchmarks;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** {@link HashMap}, with the wrapper that an array needs to be its key. */
final class JdkMap implements KeyMap {
  private final Map<Key, Integer> map;

  JdkMap(int keys) {
    map = new HashMap<>(keys / 3 * 4 + 4);
  }

  @Override
  public void putIfAbsent(byte[] key, int value) {
    map.putIfAbsent(new Key(key.clone()), value);
  }

  @Override
  public int get(byte[] key) {
    return map.getOrDefault(new Key(key), 0);
  }

  @SuppressWarnings("ArrayRecordComponent") // It is compared by content, and never changed.
  private record Key(byte[] bytes) {
    @Override
    public int hashCode() {
      return (int) FUNCTION.hash(bytes);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key key && Arrays.equals(bytes, key.bytes);
    }
  }
}
