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
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PagedBytesTest {
  @AutoClose private final PageAllocator pool = new PageAllocator();

  @Test
  void agreesWithAByteBufferAcrossPageBoundaries() {
    int size = 4 * PAGE_BYTES;
    var model = ByteBuffer.allocate(size).order(ByteOrder.LITTLE_ENDIAN);
    var bytes = new PagedBytes(pool);
    for (int pages = 1; pages <= 4; pages++) {
      bytes.ensureCapacity((long) pages * PAGE_BYTES);
      new PagedBytes(pool)
          .ensureCapacity(PAGE_BYTES); // So that neighbouring pages are not adjacent.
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

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void arraysOfAllSizesKeepTheirBytesAndShareNone(int seed) {
    var random = new SplittableRandom(seed);
    try (var small = new PageAllocator(48L * PAGE_BYTES)) {
      var arrays = Stream.generate(() -> new PagedBytes(small)).limit(60).toList();
      byte[][] models = new byte[arrays.size()][0];
      int refusals = 0;
      for (int step = 0; step < 5000; step++) {
        int i = random.nextInt(arrays.size());
        PagedBytes array = arrays.get(i);
        byte[] next = new byte[random.nextInt(1 << random.nextInt(1, 17))];
        try {
          if (random.nextBoolean()) {
            array.setCapacity(next.length);
            assertThat(array.capacity() - next.length).isBetween(0, PAGE_BYTES / 4);
          } else {
            array.truncate(next.length);
            array.ensureCapacity(next.length);
          }
          assertTrue(array.matches(0, models[i], 0, Math.min(next.length, models[i].length)));
          random.nextBytes(next);
          array.write(0, next, 0, next.length);
          models[i] = next;
        } catch (OutOfPagesException e) {
          refusals++;
          assertTrue(array.matches(0, models[i], 0, models[i].length));
        }
        assertEquals(arrays.stream().mapToLong(PagedBytes::capacity).sum(), small.usedBytes());
        assertThat(small.pageBytes()).isLessThanOrEqualTo(small.limitBytes());
      }
      assertThat(refusals).isPositive();
      arrays.forEach(PagedBytes::close);
      assertEquals(0, small.pageBytes());
    }
  }

  @Test
  void smallBlocksFillTheirPages() {
    var random = new SplittableRandom(4);
    for (int i = 0; i < 5000; i++) {
      new PagedBytes(pool).ensureCapacity(random.nextInt(1, 1000));
    }
    assertThat(pool.pageBytes()).isLessThan(pool.usedBytes() * 102 / 100);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, PAGE_BYTES - 1, PAGE_BYTES, 5000})
  void cuttingPagesMovesTheLaterBytesDown(int position) {
    byte[] model = new byte[6 * PAGE_BYTES + 100];
    new SplittableRandom(position).nextBytes(model);
    var bytes = new PagedBytes(pool);
    bytes.setCapacity(model.length);
    bytes.write(0, model, 0, model.length);
    long used = pool.usedBytes();

    bytes.cut(position, 2);

    int later = position + 2 * PAGE_BYTES;
    assertTrue(bytes.matches(0, model, 0, position));
    assertTrue(bytes.matches(position, model, later, model.length - later));
    assertEquals(used - 2 * PAGE_BYTES, pool.usedBytes());
  }

  @Test
  void anArrayMakesDoWithScatteredPagesInsteadOfGrowingThePool() {
    var pages = Stream.generate(() -> new PagedBytes(pool)).limit(2048).toList();
    pages.forEach(page -> page.ensureCapacity(PAGE_BYTES));
    IntStream.range(0, 1024).forEach(i -> pages.get(2 * i).close());

    var longs = new PagedLongs(new PagePool(pool), 5000);
    IntStream.range(0, 5000).forEach(i -> longs.set(i, i));

    assertThat(IntStream.range(0, 5000)).allMatch(i -> longs.get(i) == i);
    assertEquals(8 << 20, pool.allocatedBytes());
  }

  @Test
  void growthThatIsRefusedTakesNothing() {
    try (var small = new PageAllocator(3L * PAGE_BYTES)) {
      var bytes = new PagedBytes(small);
      bytes.ensureCapacity(PAGE_BYTES);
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
    pool.close();
    assertThatThrownBy(() -> longs.get(3)).hasMessage("the pool is closed");
  }

  @Test
  void onlyChunksWithNoPageOnLoanAreReleased() {
    var arrays =
        Stream.generate(() -> new PagedLongs(new PagePool(pool), 1 << 17)).limit(8).toList();
    arrays.get(5).set(9, 42);
    IntStream.of(0, 1, 2, 3, 4, 6, 7).forEach(i -> arrays.get(i).close());
    var lateReader = new Prefetcher();
    arrays.get(7).prefetch(0, lateReader);
    Runnable free = pool.retire(Long.MAX_VALUE).orElseThrow();
    lateReader.fetch();
    free.run();
    assertEquals(1 << 20, pool.allocatedBytes());
    new PagedLongs(new PagePool(pool), 5 << 17).set((5 << 17) - 1, 1);
    assertEquals(6 << 20, pool.allocatedBytes());
    assertEquals(42, arrays.get(5).get(9));
  }
}
