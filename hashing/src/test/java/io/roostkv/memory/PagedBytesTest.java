package io.roostkv.memory;

import static io.roostkv.memory.PageAllocator.PAGE_BYTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.hashing.memory.Prefetcher;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class PagedBytesTest {
  @AutoClose private final PageAllocator pool = new PageAllocator();

  @Test
  void agreesWithAByteBufferAcrossPageBoundaries() {
    int size = 4 * PAGE_BYTES;
    var model = ByteBuffer.allocate(size).order(ByteOrder.LITTLE_ENDIAN);
    var bytes = new PagedBytes(pool);
    for (int pages = 1; pages <= 4; pages++) {
      bytes.ensureCapacity((long) pages * PAGE_BYTES);
      new PagedBytes(pool).ensureCapacity(1); // So that neighbouring pages are not adjacent.
    }
    bytes.writeZeros(0, size);

    var random = new SplittableRandom(5);
    for (int step = 0; step < 5000; step++) {
      int at = PAGE_BYTES * random.nextInt(1, 3) - random.nextInt(24);
      var data = new byte[random.nextBoolean() ? random.nextInt(20) : random.nextInt(6000)];
      random.nextBytes(data);
      long number = random.nextLong();
      switch (random.nextInt(3)) {
        case 0 -> {
          bytes.putInt(at, (int) number);
          model.putInt(at, (int) number);
        }
        case 1 -> {
          bytes.putLong(at, number);
          model.putLong(at, number);
        }
        default -> {
          bytes.write(at, data, 0, data.length);
          model.put(at, data);
        }
      }
      at -= random.nextInt(8);
      assertEquals(model.getInt(at), bytes.getInt(at));
      assertEquals(model.getLong(at), bytes.getLong(at));
      bytes.read(at, data, 0, data.length);
      assertEquals(model.slice(at, data.length), ByteBuffer.wrap(data));
      assertThat(bytes.matches(at, data, 0, data.length)).isTrue();
      if (data.length > 0) {
        data[random.nextInt(data.length)] ^= 1;
        assertThat(bytes.matches(at, data, 0, data.length)).isFalse();
      }
    }

    var copy = new PagedBytes(pool);
    copy.ensureCapacity(size + 13L);
    copy.write(13, bytes, 0, size);
    assertThat(copy.matches(13, model.array(), 0, size)).isTrue();
  }

  @Test
  void growthThatIsRefusedTakesNothing() {
    try (var small = new PageAllocator(3L * PAGE_BYTES)) {
      var bytes = new PagedBytes(small);
      bytes.ensureCapacity(1);
      assertThatThrownBy(() -> bytes.ensureCapacity(4L * PAGE_BYTES))
          .isInstanceOf(OutOfPagesException.class);
      assertThat(small.usedBytes()).isEqualTo(PAGE_BYTES);
    }
  }

  @Test
  void freedPagesAreReusedAndLongsStartAtZero() {
    for (int round = 0; round < 20; round++) {
      try (var longs = new PagedLongs(new PagePool(pool), 100_001)) {
        for (int i = 0; i < longs.length(); i++) {
          assertEquals(0, longs.get(i));
          longs.set(i, -1);
        }
      }
    }
    assertThat(pool.usedBytes()).isZero();
    assertThat(pool.allocatedBytes()).isLessThanOrEqualTo(4 << 20);
  }

  @Test
  void aReadAfterThePoolClosedIsTurnedAwayFromTheFreedMemory() {
    var longs = new PagedLongs(new PagePool(pool), 8);
    longs.set(3, 0x1234_5678_9abc_def0L);
    pool.close();
    assertThat(longs.get(3)).isNotEqualTo(0x1234_5678_9abc_def0L);
  }

  @Test
  void onlyChunksWithNoPageOnLoanAreReleased() {
    var arrays =
        Stream.generate(() -> new PagedLongs(new PagePool(pool), 1 << 17)).limit(8).toList();
    arrays.get(5).set(9, 42);
    IntStream.of(0, 1, 2, 3, 4, 6, 7).forEach(i -> arrays.get(i).close());
    var lateReader = new Prefetcher();
    assertTrue(pool.release(Long.MAX_VALUE, () -> arrays.get(7).prefetch(0, lateReader)));
    lateReader.fetch();
    assertEquals(1 << 20, pool.allocatedBytes());
    new PagedLongs(new PagePool(pool), 5 << 17).set((5 << 17) - 1, 1);
    assertEquals(6 << 20, pool.allocatedBytes());
    assertEquals(42, arrays.get(5).get(9));
  }
}
