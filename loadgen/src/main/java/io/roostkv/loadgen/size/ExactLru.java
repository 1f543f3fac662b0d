package io.roostkv.loadgen.size;

import io.roostkv.server.tools.Cache;
import io.roostkv.server.tools.LocalCache;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The yardstick: it always evicts the least recently used key, frees a key the moment it expires,
 * and wastes no byte. A key costs what its record and slot do in Roost.
 */
final class ExactLru implements Cache {
  private static final long NEVER = Long.MAX_VALUE;

  private record Item(ByteBuffer key, long bytes, long deadlineMillis) {}

  private final long maxBytes;
  private final Map<ByteBuffer, Item> byRecency =
      new LinkedHashMap<>(16, 0.75f, /* accessOrder= */ true);
  private final NavigableSet<Item> byDeadline =
      new TreeSet<>(Comparator.comparingLong(Item::deadlineMillis).thenComparing(Item::key));
  private long nowMillis;
  private long bytes;
  private long peakBytes;

  ExactLru(long maxBytes) {
    this.maxBytes = maxBytes;
  }

  long peakBytes() {
    return peakBytes;
  }

  @Override
  public void setTime(long millis) {
    nowMillis = millis;
    while (!byDeadline.isEmpty() && byDeadline.first().deadlineMillis < millis) {
      remove(byDeadline.first().key);
    }
  }

  @Override
  public boolean contains(byte[] key) {
    return byRecency.get(ByteBuffer.wrap(key)) != null;
  }

  @Override
  public void set(byte[] name, int valueBytes, long ttlMillis, boolean keepsDeadline) {
    ByteBuffer key = ByteBuffer.wrap(name);
    Item old = remove(key);
    long deadline =
        keepsDeadline && old != null
            ? old.deadlineMillis
            : ttlMillis == 0 ? NEVER : nowMillis + ttlMillis;
    var item =
        new Item(key, LocalCache.bytesOf(name.length, valueBytes, deadline != NEVER), deadline);
    if (item.bytes > maxBytes) {
      return;
    }
    while (bytes + item.bytes > maxBytes) {
      remove(byRecency.keySet().iterator().next());
    }
    byRecency.put(key, item);
    if (deadline != NEVER) {
      byDeadline.add(item);
    }
    bytes += item.bytes;
    peakBytes = Math.max(peakBytes, bytes);
  }

  @Override
  public void remove(byte[] key) {
    remove(ByteBuffer.wrap(key));
  }

  private @Nullable Item remove(ByteBuffer key) {
    Item item = byRecency.remove(key);
    if (item != null) {
      bytes -= item.bytes;
      byDeadline.remove(item);
    }
    return item;
  }
}
