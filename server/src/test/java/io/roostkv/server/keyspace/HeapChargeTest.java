package io.roostkv.server.keyspace;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.memory.HeapCharge;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.testing.TestClock;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class HeapChargeTest {
  private static final int LIMIT_BYTES = 4 << 20;
  private static final int VALUE_BYTES = 100_000;

  @AutoClose private final Keyspace keyspace = Keyspaces.small(new TestClock());
  private final KeyspaceSession session = keyspace.newSession(Propagator.NONE);
  private final Evictor evictor = new Evictor(keyspace);

  /** A value that is all on the heap, and takes no page. */
  private record OnHeap(HeapCharge charge) implements OutOfLineValue {
    @Override
    public OutOfLineValue copy() {
      throw new UnsupportedOperationException();
    }

    @Override
    public OutOfLineValue share(AtomicLong viewsOnlyBytes) {
      throw new UnsupportedOperationException();
    }

    @Override
    public long bytes() {
      return charge.bytes();
    }

    @Override
    public void release() {
      charge.release();
    }
  }

  @Test
  void aChargeIsUsedMemoryUntilItsKeyIsRemoved() {
    HeapCharge charge = put(0);
    long before = keyspace.observer().usedBytes();
    charge.grow(700);
    charge.shrink(200);
    assertEquals(before + 500, keyspace.observer().usedBytes());
    withEntry(0, Entry::remove);
    assertEquals(0, keyspace.pool().heapBytes());
  }

  @Test
  void chargesMakeTheServerRefuseWrites() {
    evictor.configure(LIMIT_BYTES, EvictionPolicy.NOEVICTION);
    int stored = 0;
    while (stored < 1000 && evictor.makeRoom(session, 0)) {
      put(stored++);
    }
    assertThat(stored).isBetween(30, LIMIT_BYTES / VALUE_BYTES);
    withEntry(0, Entry::remove);
    withEntry(1, Entry::remove);
    assertTrue(evictor.makeRoom(session, 0));
  }

  @Test
  void chargesMakeTheServerEvictKeys() {
    evictor.configure(LIMIT_BYTES, EvictionPolicy.ALLKEYS_LRU);
    for (int i = 0; i < 1000; i++) {
      assertTrue(evictor.makeRoom(session, 0), "write " + i);
      put(i);
      assertThat(keyspace.observer().usedBytes()).isLessThan(LIMIT_BYTES);
    }
    long kept = keyspace.observer().stats().keys();
    assertThat(kept).isBetween(20L, (long) LIMIT_BYTES / VALUE_BYTES);
    assertEquals(kept * VALUE_BYTES, keyspace.pool().heapBytes());
  }

  @Test
  void growthBeyondTheHeapsShareIsRefusedAndChargesNothing() {
    try (var allocator = new PageAllocator(LIMIT_BYTES, 1024)) {
      var first = new HeapCharge(allocator);
      var second = new HeapCharge(allocator);
      first.grow(1000);
      assertThrows(OutOfPagesException.class, () -> second.grow(25));
      assertThrows(OutOfPagesException.class, () -> second.grow(Long.MAX_VALUE));
      assertEquals(1000, allocator.heapBytes());
      first.release();
      second.grow(1024);
      assertEquals(1024, allocator.heapBytes());
    }
  }

  private HeapCharge put(int number) {
    var charge = new HeapCharge(keyspace.pool());
    charge.grow(VALUE_BYTES);
    withEntry(number, entry -> entry.put(0, new OnHeap(charge), Entry.NO_DEADLINE));
    return charge;
  }

  private void withEntry(int number, Consumer<Entry> action) {
    Key key = keyspace.keyOf(("key:" + number).getBytes(US_ASCII));
    session.lockKey(key);
    try {
      action.accept(session.entry(0, key));
    } finally {
      session.finish();
    }
  }
}
