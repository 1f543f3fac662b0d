package io.roostkv.server.type.sketch;

import static io.roostkv.server.type.bloom.BloomType.BLOOM;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.rdb.Rdb;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The storage of all sketches, against a plain array. */
class SketchValueTest {
  @AutoClose private final PageAllocator pool = new PageAllocator(4 << 20);

  /** The larger number of writes overflows the undo log. */
  @ParameterizedTest
  @ValueSource(ints = {10, 40_000})
  void aChangeThatIsNotSavedLeavesNoTraceInTheSketchOrASnapshot(int writes) {
    var random = new SplittableRandom(writes);
    SketchStorage model = SketchStorage.onHeap();
    model.resize(30_000);
    IntStream.range(0, model.length()).forEach(i -> model.set(i, random.nextLong()));
    PagedWords live = PagedWords.copyOf(model, model.length(), pool);
    var viewsOnlyBytes = new AtomicLong();
    for (int round = 0; round < 10; round++) {
      PagedWords view = round % 2 == 0 ? live.share(viewsOnlyBytes) : live.copy();
      try (var value = new SketchValue(Rdb.BLOOM, pool, live, GrowthLimit.NONE)) {
        for (int step = 0; step < 3; step++) {
          int before = value.length();
          value.resize(random.nextInt(20_000, 50_000));
          assertTrue(IntStream.range(before, value.length()).allMatch(i -> value.get(i) == 0));
          for (int i = 0; i < writes; i++) {
            value.set(random.nextInt(value.length()), random.nextLong());
          }
        }
      }
      assertArrayEquals(bytesOf(model), bytesOf(live));
      assertArrayEquals(bytesOf(model), bytesOf(view));
      view.release();
      assertEquals(0, viewsOnlyBytes.get());
    }
    live.release();
    assertEquals(0, pool.usedBytes() + pool.heapBytes());
  }

  @Test
  void aWriteDuringASnapshotCopiesOnePiece() {
    PagedWords live = PagedWords.copyOf(SketchStorage.onHeap(), 1 << 18, pool);
    var viewsOnlyBytes = new AtomicLong();
    PagedWords view = live.share(viewsOnlyBytes);
    live.set(100_000, 7);
    assertEquals(0, view.get(100_000));
    assertEquals(64 << 10, viewsOnlyBytes.get());
    assertEquals(live.bytes() + (64 << 10), pool.usedBytes());
  }

  @Test
  void aSketchThatDoesNotFitTakesNothing() {
    try (SketchValue value = BLOOM.newValue(pool, GrowthLimit.NONE)) {
      assertThrows(OutOfPagesException.class, () -> value.resize(1 << 20));
      assertEquals(0, pool.usedBytes() + pool.heapBytes());
    }
  }

  private static byte[] bytesOf(SketchStorage words) {
    return words.getBytes(0, words.length() * Long.BYTES);
  }
}
