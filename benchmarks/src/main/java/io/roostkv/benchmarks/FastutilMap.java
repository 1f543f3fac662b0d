package io.roostkv.benchmarks;

import it.unimi.dsi.fastutil.Hash;
import it.unimi.dsi.fastutil.objects.Object2IntOpenCustomHashMap;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Fastutil's linear-probing map, which needs neither wrappers nor boxes. */
final class FastutilMap implements KeyMap, Hash.Strategy<byte[]> {
  private final Object2IntOpenCustomHashMap<byte[]> map;

  FastutilMap(int keys) {
    map = new Object2IntOpenCustomHashMap<>(keys, this);
  }

  @Override
  public void putIfAbsent(byte[] key, int value) {
    map.putIfAbsent(key.clone(), value);
  }

  @Override
  public int get(byte[] key) {
    return map.getInt(key);
  }

  @Override
  public int hashCode(byte[] key) {
    return (int) FUNCTION.hash(key);
  }

  @Override
  public boolean equals(byte @Nullable [] one, byte @Nullable [] other) {
    return Arrays.equals(one, other);
  }
}
